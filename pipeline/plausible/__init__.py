"""The plausible range of each quantity that a model reads, to catch another unit or scale."""
