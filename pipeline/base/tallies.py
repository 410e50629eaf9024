"""The wording of the warnings in `Outputs.tallies` that several models give."""

CLIPPING = {
    "clipped_after_drawing": (
        "Uncertainty or a trend took an input out of its range in {draws:,} of the draws, and it "
        "was clipped."
    ),
    "clipped_after_changes": (
        "A scenario took a rate below 0, or a share outside 0 to 1, in {draws:,} of the draws, and "
        "it was clipped."
    ),
}


def escaped(text: str) -> str:
    """A user's words, made safe to put into a format string."""
    return text.replace("{", "{{").replace("}", "}}")
