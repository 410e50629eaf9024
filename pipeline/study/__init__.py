"""Finding a workflow's model, and joining the two."""
