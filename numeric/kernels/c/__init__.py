"""A program as C99: `printing` spells its expressions, `functions` its procedures, and `runtime/` runs them.

The exported C and the library that `solve` calls are both put together from these.
"""
