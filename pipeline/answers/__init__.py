"""Summaries and value of information, from a store or from samples."""
