"""The HTML report and its charts, made from a store alone. Nothing here knows a model by name."""
