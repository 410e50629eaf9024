"""The largest inputs that are accepted, set well above what studies need."""

MOST_DRAWS = 10_000_000
MOST_SIMULANTS = 1_000_000_000
MOST_VALUES_PER_DRAW = 20_000_000
MOST_OUTPUT_BYTES = 2 * 10**12
MOST_TABLE_BYTES = 500 * 10**6
MOST_WORKFLOW_BYTES = 500_000
MOST_YAML_DEPTH = 40
MOST_YAML_VALUES = 200_000
"""Counted with every alias written out."""
