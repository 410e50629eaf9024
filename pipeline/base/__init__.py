"""What every other folder stands on: errors, notes, limits, and the protocol of a model."""
