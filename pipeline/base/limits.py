"""The largest inputs that are accepted, set well above what studies need."""

from typing import NamedTuple

from pipeline.base.errors import InputError

MOST_DRAWS = 10_000_000
MOST_SIMULANTS = 1_000_000_000
MOST_STEPS = 100_000
MOST_PERSON_DAYS = 100_000_000
"""Surveyed people times days, scenarios and replicates. Each takes up to about 100 bytes."""
MOST_DIARY_DAYS = 366
MOST_LABELS = 500
"""Under `across`."""
MOST_VALUES_PER_DRAW = 20_000_000
MOST_OUTPUT_BYTES = 2 * 10**12
MOST_WORKFLOW_BYTES = 500_000
MOST_YAML_DEPTH = 40
MOST_YAML_VALUES = 200_000
"""Counted with every alias written out."""
MOST_EXPRESSION_CHARACTERS = 1_000
MOST_EXPRESSION_DEPTH = 100
"""Steps within steps. A sum of three terms is two deep."""
MOST_NAMED_VALUE_DEPTH = 20
MOST_NAMED_VALUE_USES = 200
"""In one value, with every name written out."""


class TableLimit(NamedTuple):
    """The most of something that one table may hold."""

    most: int
    units: str
    holder: str = "a table"

    def check(self, amount: int, place: str, *, at_least: bool = False) -> None:
        """Refuse an amount past the limit. `at_least` says that the count was not finished."""
        if amount > self.most:
            found = f"{'at least ' if at_least else ''}{amount:,} {self.units}"
            message = f"It holds {found}, and the limit for {self.holder} is {self.most:,}."
            raise InputError(place, message, "Keep only the rows and columns that the study needs.")


TABLE_BYTES = TableLimit(500 * 10**6, "bytes")
"""Both on disk and unpacked."""
TABLE_ROWS = TableLimit(10_000_000, "rows")
TABLE_COLUMNS = TableLimit(50_000, "columns")
TABLE_CELLS = TableLimit(50_000_000, "cells")
ZIP_MEMBERS = TableLimit(50_000, "files", "a zip archive")
ARTIFACT_BYTES = TableLimit(10 * 10**9, "bytes", "an artifact")
"""On disk. Each of its tables has the limits above."""
ARTIFACT_NODES = TableLimit(10_000, "groups and keys", "an artifact")
