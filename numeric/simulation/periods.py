"""Running totals with a row for each run and a column for each period."""

from __future__ import annotations

import numpy as np


def delayed(totals: np.ndarray, periods: int) -> np.ndarray:
    """The totals as they stood `periods` earlier. They are zero before the start."""
    late = np.zeros_like(totals)
    late[:, periods:] = totals[:, : max(totals.shape[1] - periods, 0)]
    return late
