"""Timings and errors, printed as Markdown tables. `make bench` runs them all."""
