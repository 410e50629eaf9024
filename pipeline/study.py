"""A workflow with its inputs read and its draws checked: all that a sweep starts from."""
