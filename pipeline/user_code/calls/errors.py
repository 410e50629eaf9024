"""How a user's model fails."""

from __future__ import annotations


class ModelError(Exception):
    """The function raised an error, or returned what cannot be stored."""

    def __init__(self, place: str, message: str, remedy: str = "") -> None:
        super().__init__(place, message, remedy)
        self.place, self.message, self.remedy = place, message, remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.remedy}".strip()


class OutcomeError(ValueError):
    """What is wrong with a returned value, as the end of a sentence, and then the remedy."""
