"""Value of information in words and short tables, for someone who has to act on it."""

from pipeline.answers.wording.decision import describe_decision
from pipeline.answers.wording.ranking import Passage
from pipeline.answers.wording.variance import describe_variance

__all__ = ["Passage", "describe_decision", "describe_variance"]
