"""A user's own function as a model: its arguments from the draws, and its outcomes as arrays."""
