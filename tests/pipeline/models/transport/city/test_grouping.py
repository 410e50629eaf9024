import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pipeline.models.transport.city.grouping import groups

KEY = st.sampled_from([-1, 0, 1, 7, 2**40])


@given(st.lists(st.tuples(KEY, KEY, KEY), min_size=1))
def test_groups_are_the_distinct_rows_in_order_however_wide_the_keys(rows):
    _, first, group = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    np.testing.assert_equal(groups(*np.array(rows).T), (group, first))
