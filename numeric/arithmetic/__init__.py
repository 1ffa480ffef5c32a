"""Scalars and arrays of masses, in floats or with any number of digits."""
