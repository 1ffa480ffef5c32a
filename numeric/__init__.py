"""Instances, back ends, compilation, solvers, export and simulation."""
