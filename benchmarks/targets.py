"""Figures beside their targets. A whole run of the benchmarks lists them all again at its end."""

from __future__ import annotations

import os
from pathlib import Path

LIST_FILE = "HEALTHSWEEP_BENCHMARK_TARGETS"
"""The variable that names where they are collected."""
HEADER = "| target | reached | wanted | |\n|---|---|---|---|"


def target(
    label: str, reached: float, *, least: float | None = None, most: float | None = None
) -> None:
    """Give one of `least` and `most`."""
    is_met = reached >= least if least is not None else reached <= most
    wanted = f"at least {least:g}" if least is not None else f"at most {most:g}"
    verdict = "met" if is_met else "MISSED"
    print(f"\n{label}: {reached:.3g}, and it should be {wanted}: {verdict}", flush=True)
    if LIST_FILE in os.environ:
        with Path(os.environ[LIST_FILE]).open("a", encoding="utf-8") as file:
            print(f"| {label} | {reached:.3g} | {wanted} | {verdict} |", file=file)
