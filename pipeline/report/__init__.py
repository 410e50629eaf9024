"""One page, and its charts, from a store's own metadata. Nothing here knows a model by name."""
