"""Every remedy for a distribution leads to the distribution that was meant."""

import re

import numpy as np
import pytest
import yaml
from pydantic import BaseModel
from scipy import stats

from pipeline.base.errors import InputError
from pipeline.values.schema import UncertaintySpec
from pipeline.workflow.distributions import Uncertain
from pipeline.workflow.document import Document
from pipeline.workflow.validation import validate

SHARES = np.array([0.025, 0.5, 0.975])
RATIO = stats.lognorm(0.1, scale=np.exp(0.7))


def read(text, schema: type[BaseModel] = Uncertain):
    return validate(schema, Document("w.yaml", None, yaml.safe_load(text)))


def remedy(text, schema=Uncertain):
    with pytest.raises(InputError) as caught:
        read(text, schema)
    (problem,) = caught.value.problems
    return problem.remedy


@pytest.mark.parametrize(
    ("written", "reading", "meant"),
    [
        ("lognormal: {meanlog: 0.7, sdlog: 0.1}", 0, RATIO),
        ("lognormal: {meanlog: 0.7, sd: 0.1}", 0, RATIO),
        ("lognormal: {mu: 0.7, sigma: 0.1}", 0, RATIO),
        ("lognormal: {log_mean: 0.7, log_sd: 0.1}", 0, RATIO),
        ("lognormal: {mu: 0.7, tau: 100}", 0, RATIO),
        ("lognormal: {mean: 0.7, sigma: 0.1}", 0, RATIO),
        ("lognormal: {mean: 0.7, se: 0.1}", 1, RATIO),
        (f"lognormal: {{mean: {RATIO.mean()}, sdlog: 0.1}}", 1, RATIO),
        (f"lognormal: {{mean: {RATIO.mean()}, var: {RATIO.var()}}}", 0, RATIO),
        ("lognormal: {s: 0.5, scale: 3}", 0, stats.lognorm(0.5, scale=3)),
        ("normal: {mu: 1, sigma: 2}", 0, stats.norm(1, 2)),
        ("normal: {mean: 1, se: 2}", 0, stats.norm(1, 2)),
        ("normal: {mean: 1, variance: 4}", 0, stats.norm(1, 2)),
        ("normal: {mean: 1, tau: 0.25}", 0, stats.norm(1, 2)),
        ("normal: {mean: 10, cv: 0.2}", 0, stats.norm(10, 2)),
        ("normal: {mean: 0, lower: -1.959964, upper: 1.959964}", 0, stats.norm()),
        ("normal: {mean: 0, sd: 1, min: 0}", 0, stats.halfnorm()),
        ("gamma: {shape: 3, rate: 4}", 0, stats.gamma(3, scale=0.25)),
        ("gamma: {alpha: 3, beta: 4}", 0, stats.gamma(3, scale=4)),
        ("gamma: {alpha: 3, beta: 4}", 1, stats.gamma(3, scale=0.25)),
        ("gamma: {k: 3, theta: 4}", 0, stats.gamma(3, scale=4)),
        ("beta: {shape1: 2, shape2: 5}", 0, stats.beta(2, 5)),
        ("beta: {r: 2, n: 7}", 0, stats.beta(2, 5)),
        ("uniform: {min: 2, max: 5}", 0, stats.uniform(2, 3)),
        ("uniform: {loc: 2, scale: 3}", 0, stats.uniform(2, 3)),
        ("triangular: {min: 0, peak: 1, max: 4}", 0, stats.triang(0.25, 0, 4)),
    ],
)
def test_the_advice_gives_the_distribution_that_was_meant(written, reading, meant):
    keys = re.findall(r"[Ww]rite (\{.*?\})", remedy(written))[reading]
    mended = read(f"{written.partition(':')[0]}: {keys}").chosen[1].build()
    np.testing.assert_allclose(mended.quantile(SHARES), meant.ppf(SHARES), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("normal: {mean: 1, gsd: 2}", "Give `mean` and `sd`"),
        ("normal: {estimate: 1, ci90: [0, 2]}", "95% interval"),
        ("gamma: {median: 1, sd: 2}", "Give `shape` and `scale`"),
        ("beta: {alpha: 1, shape: 2}", "Give `alpha` and `beta`"),
        ("triangular: {low: 0, median: 1, high: 4}", "the likeliest as `mode`"),
        ("lognormal: {median: 2, gsd: 0.1}", "`gsd` = exp(sdlog)"),
        ("lognormal: {mean: -0.2, sd: 0.1}", "`median` = exp(meanlog)"),
        ("lognormal: {median: 2, sd: 1.1}", "`gsd` = exp(sdlog)"),
        ("loguniform: {low: 1, high: 9}", "give that as `samples`"),
        ("logitnormal: {mean: 1, sd: 9}", "give that as `samples`"),
        ("invgamma: {shape: 1, scale: 9}", "give that as `samples`"),
        ("log_normal: {median: 1, gsd: 9}", "Did you mean 'lognormal'?"),
        ("gamma: {shpae: 1, scale: 9}", "Did you mean 'shape'?"),
    ],
)
def test_only_a_slip_is_mended_by_its_nearest_spelling(written, advice):
    text = remedy(written)
    assert advice in text
    assert ("Did you mean" in text) == ("Did you mean" in advice)


def test_the_spread_of_a_table_is_explained():
    assert "ln(gsd)" in remedy("lognormal: {gsd: 1.2}", UncertaintySpec)
