"""What compiled formulas run on. It needs only NumPy and SciPy, so that an exported solver can carry it.

Nothing here knows a model's mathematics. An export joins these modules into one file, so their top-level
names must not collide.
"""
