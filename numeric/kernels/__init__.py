"""Compiled programs: making them, caching them, and running them at the right precision."""
