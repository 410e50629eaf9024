from types import SimpleNamespace

import pandas as pd

from pipeline.answers.wording import worth_studying


def said(percent, error):
    rows = pd.DataFrame({"parameter": ["cost"], "percent": [percent], "se": [error]})
    return worth_studying(SimpleNamespace(groups={}), rows, "the EVPI")


def test_a_large_but_unclear_share_is_explained():
    assert "cost is 35%, but its standard error is too large" in said(34.9, 20)
    assert said(34.9, 2) == "Most worth studying, by share of the EVPI: cost (35%)."
    assert said(2, 3) == "No input alone clearly accounts for 5% of the EVPI."
