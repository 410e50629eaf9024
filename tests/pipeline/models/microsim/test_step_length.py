import pytest

from tests.pipeline.models.microsim.studies import FLU, study


def warned(folder, remission_rate, **settings):
    diseases = {"flu": FLU | {"remission_rate": remission_rate}}
    notes = study(folder, diseases=diseases, settings=settings).notes
    return [str(note) for note in notes if note.kind == "warning"]


@pytest.mark.parametrize(
    ("conversion", "rate", "acts_as", "times", "days"),
    [("linear", 73, 12, 6.08, 5), ("exponential", 12, 7.59, 1.58, 6)],
)
def test_a_rate_too_fast_for_the_step(tmp_path, conversion, rate, acts_as, times, days):
    (text,) = warned(tmp_path, rate, rate_conversion=conversion)
    assert text.startswith("diseases.flu.remission_rate: ")
    assert f"acts as {acts_as} a year" in text and f"{times} times as long" in text
    assert f"step_days to {days} or less" in text
    assert not warned(tmp_path, rate, rate_conversion=conversion, step_days=days)


def test_one_event_per_step_is_still_exact(tmp_path):
    assert not warned(tmp_path, 12)
