"""Draws charts with matplotlib. These modules know labels and numbers, and nothing of a store."""
