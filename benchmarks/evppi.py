"""EVPPI beside SALib's RBD-FAST and the first release: time, error, and a million draws."""

from __future__ import annotations

import inspect
import subprocess
import warnings
from functools import partial

import numpy as np

from benchmarks.measure import Case, measure, measure_commands, ratio, show
from benchmarks.release import NOW, RELEASE
from benchmarks.targets import target
from model_core.arrays import Floats
from model_core.voi import variance_evppi

PARAMETERS = 50
OUTCOMES = 100
ISHIGAMI_PERCENT = (31.3905, 44.2411, 0)
_IMPORTS = f"""from __future__ import annotations
import sys, time, numpy as np
from model_core.voi import variance_evppi
{ISHIGAMI_PERCENT = }
"""
_TIMED = """
*sizes, calls = map(int, sys.argv[1:])
given = problem(*sizes)[:2]
for _ in range(calls):
    started = time.process_time()
    ours(*given)
print(time.process_time() - started)
"""


def problem(draws: int, parameters: int, outcomes: int) -> tuple[Floats, Floats, Floats]:
    """Parameters and outcomes by draw, and each parameter's true percent of each variance.

    Outcomes alternate between a product of powers of all the parameters, and the Ishigami function
    of three of them, whose interaction is not a product of main effects.
    """
    from scipy.special import ndtr

    rng = np.random.default_rng(1)
    scores = rng.standard_normal((parameters, draws))
    values = np.empty((draws, outcomes))
    truth = np.zeros((parameters, outcomes))
    for outcome in range(outcomes):
        order = rng.permutation(parameters)
        if outcome % 2:
            first, second, third = np.pi * (2 * ndtr(scores[order[:3]]) - 1)
            values[:, outcome] = np.sin(first) * (1 + 0.1 * third**4) + 7 * np.sin(second) ** 2
            truth[order[:3], outcome] = ISHIGAMI_PERCENT
        else:
            log_sd = 0.3 * 0.85**order
            values[:, outcome] = np.exp(log_sd @ scores)
            truth[:, outcome] = 100 * np.expm1(log_sd**2) / np.expm1(log_sd @ log_sd)
    scores *= 0.2
    return np.exp(scores, out=scores).T, values, truth


def ours(parameters: Floats, outcomes: Floats) -> Floats:
    """With standard errors, and with no help about which parameters are independent."""
    named = {f"x{index}": column for index, column in enumerate(parameters.T)}
    return variance_evppi(named, outcomes).percent


def salib(parameters: Floats, outcomes: Floats, resamples: int) -> Floats:
    from SALib.analyze import rbd_fast

    count = parameters.shape[1]
    setup = {"num_vars": count, "names": [f"x{index}" for index in range(count)]}
    with warnings.catch_warnings():
        # With no resamples it warns that it has no interval to give.
        warnings.simplefilter("ignore", RuntimeWarning)
        found = [
            rbd_fast.analyze(setup, parameters, y, num_resamples=resamples) for y in outcomes.T
        ]
    return 100 * np.array([analysis["S1"] for analysis in found]).T


def beside_salib(draws: int, count: int = OUTCOMES) -> None:
    parameters, outcomes, truth = problem(draws, PARAMETERS, count)

    def floor() -> None:
        """Each parameter must be ranked, and each outcome added up along each ranking."""
        for order in np.argsort(parameters, axis=0).T:
            outcomes[order].sum(axis=0)

    our_timing, floor_timing, *peers = measure(
        Case("healthsweep, with standard errors", lambda: ours(parameters, outcomes)),
        Case("floor: one pass over the outcomes in each parameter's order", floor),
        # SALib takes one outcome at a time, so a few of them give its time for all.
        *(
            Case(
                f"SALib RBD-FAST, {label} (scaled from {some} of the outcomes)",
                partial(salib, parameters, outcomes[:, :some], resamples),
                min(some, count) / count,
            )
            for label, resamples, some in (
                ("no errors", 0, 20),
                ("errors from 2 resamples, the fewest", 2, 10),
                ("errors from 100 resamples, its default", 100, 1),
            )
        ),
        repeats=3,
    )
    title = f"EVPPI: {PARAMETERS} parameters by {count} outcomes, {draws:,} draws"
    show(title, [our_timing, *peers, floor_timing])
    for peer in peers:
        ratio(f"{peer.label} over healthsweep", peer, our_timing)
    if draws == 10_000:
        label = "EVPPI of 10,000 draws, times faster than SALib with its cheapest errors"
        target(label, peers[1].cpu / our_timing.cpu, least=10)
    for label, found in (
        ("healthsweep", ours(parameters, outcomes)),
        ("SALib", salib(parameters, outcomes, 0)),
    ):
        error = np.sqrt(np.mean((found - truth) ** 2))
        print(f"\nRoot mean square error of {label}: {error:.2f} percentage points")


def beside_release() -> None:
    """Each version runs the statement of the problem above, as text."""
    program = "\n".join([_IMPORTS, *map(inspect.getsource, (problem, ours)), _TIMED])

    def commands(*sizes: int) -> dict[str, list[str]]:
        return {version.name: version.python("-c", program, *sizes) for version in (RELEASE, NOW)}

    many = commands(10_000, PARAMETERS, OUTCOMES, 2).values()
    rounds = [[float(subprocess.check_output(command)) for command in many] for _ in range(3)]
    release, now = np.median(rounds, axis=0)
    print(f"\nAt 10,000 draws, the release takes {release:.2f} CPU s, and we take {now:.2f}.")
    target("EVPPI of 10,000 draws, times faster than the release", release / now, least=2)
    timings = measure_commands(commands(1_000_000, 20, 1, 1), repeats=1)
    show("EVPPI: 20 parameters and one outcome from a million draws, whole process", timings)
    share = timings[1].peak_bytes / timings[0].peak_bytes
    target("EVPPI of a million draws, memory over the release's", share, most=0.5)


def main() -> None:
    beside_salib(1024)
    beside_salib(10_000)
    beside_release()


if __name__ == "__main__":
    main()
