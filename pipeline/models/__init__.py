"""The models, one folder each, found by the `model` key of a workflow."""
