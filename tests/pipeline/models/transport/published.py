"""Helpers for tests of files as they are published."""

import re

import pytest
import yaml

from pipeline.base.errors import InputError
from tests.pipeline.models.transport.borough import trips

OF_PEOPLE = ["participant_id", "age", "sex", "work_ltpa_marg_met"]


def apart(table=None):
    """The borough's survey as a table of people, and one of trips."""
    table = trips() if table is None else table
    people = table[[*OF_PEOPLE, *table.columns.intersection(["weight"])]].drop_duplicates()
    return people, table.dropna(subset="trip_mode").drop(columns=people.columns[1:])


def refusal(load, **changes):
    with pytest.raises(InputError) as caught:
        load(**changes)
    return str(caught.value)


def pasted(keys, message):
    """A table's keys with the first that a message gives added to them."""
    given = yaml.safe_load("{" + re.search(r"`(\w+: [^`]+)`", message)[1] + "}")
    merged = {key: keys[key] | given[key] for key in given if isinstance(keys.get(key), dict)}
    return keys | given | merged
