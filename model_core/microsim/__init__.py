"""Individual simulants who age, pass through one state machine per disease, and die.

`design` says what a model is made of, `tabulate` turns one draw of it into tables, and `kernel`
runs any such tables. `run` puts those together, and `model` offers them to a sweep.
"""
