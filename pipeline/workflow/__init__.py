"""Workflow files: their text, their schema and their parameters."""
