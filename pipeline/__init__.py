"""healthsweep's Python API."""
