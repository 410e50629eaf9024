"""The science of healthsweep: pure functions, arrays in and arrays out."""
