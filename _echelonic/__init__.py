"""The internal packages, under a name that no user's `derive.py` or `numeric.py` can clash with.

A wheel holds `derive`, `numeric` and `proofs_check` in this folder. A checkout keeps them beside it.
"""

import os
import time

__version__ = "0.1.0"

# No internal module was read before this, which tells the kernels' cache whether an edit came too late.
IMPORTED_AT = time.time()

_ABOVE = os.path.dirname(__path__[0])
if os.path.isfile(os.path.join(_ABOVE, "pyproject.toml")) and os.path.isdir(f"{_ABOVE}/proofs_check"):
    __path__[:] = [_ABOVE]
