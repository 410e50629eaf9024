"""Mapping a model over blocks of draws and shards of the population, with Dask."""
