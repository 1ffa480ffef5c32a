"""Searches that know nothing of any model."""
