"""Passes over a declaration: slopes, unrolled equations, the tightest bounds, and lowering."""
