"""Checks published statements and users' conjectures, and recomputes published tables."""
