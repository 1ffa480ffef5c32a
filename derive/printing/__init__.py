"""Derivations as a reader sees them."""
