"""The science of healthsweep: pure functions, arrays in and arrays out.

The manual's Python reference lists the names that are kept stable. The others are internal.
"""
