"""A frozen SciPy distribution as one period's demand."""

from __future__ import annotations

import math
from math import inf
from typing import Any, Literal, Self

import numpy as np

from _echelonic.numeric.arithmetic.floats import Real, Unsolvable
from _echelonic.numeric.curves.grid import Grid, GridLaw
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw
from _echelonic.numeric.demand.process import DemandProcess, summed


class Frozen(DemandProcess):
    """Its tail may be too heavy to tabulate. Past `horizon`, which lies above every level, only the tail's
    mass and mean matter, so it is gathered into one point. `width` stands in for an unhelpful deviation.
    """

    periodic, exact = True, False

    distribution: Literal["scipy"] = "scipy"
    frozen: Any
    mean: float
    width: float
    lowest: float
    highest: float
    horizon: float = inf

    @classmethod
    def of(cls, frozen: Any) -> Frozen:
        try:
            mean = float(frozen.mean())
        except TypeError:
            raise ValueError(
                "a SciPy distribution must be frozen with one value for each parameter"
            ) from None
        if not 0 < mean < inf:
            raise ValueError(f"a SciPy distribution needs a positive, finite mean, not {mean}")
        sd, (lowest, highest) = float(frozen.std()), map(float, frozen.support())
        if not hasattr(frozen, "pmf") and not sd < 3 * (middle := float(frozen.ppf(0.9) - frozen.ppf(0.1))):
            sd = middle
        return cls(
            frozen=frozen, mean=mean, width=sd if math.isfinite(sd) else mean, lowest=lowest, highest=highest
        )

    def to_dict(self) -> Any:
        return self.frozen

    @property
    def unit(self) -> int:
        return int(hasattr(self.frozen, "pmf"))

    @property
    def never_negative(self) -> bool:
        return self.lowest >= 0

    def moments(self) -> tuple[float, float]:
        return self.mean, self.width

    def reaching(self, periods: float, spread: float, highest_level: float) -> Self:
        """A total exceeds n times one period's p/n tail quantile with chance at most p."""
        top = periods * max(float(self.frozen.isf(0.01 / (spread * periods))), self.mean)
        margin = self.width * (1 if self.never_negative else 12 * periods)
        return self.model_copy(
            update={"horizon": max(top, highest_level, self.mean + 12 * self.width) + margin}
        )

    def _lowest_tabulated(self, negligible: float) -> float:
        mean, sd = self.moments()
        return max(self.lowest, float(np.nan_to_num(self.frozen.ppf(negligible), nan=-inf)), mean - 1e3 * sd)

    def lattice_law(self, backend: Lattice, time: Real) -> LatticeLaw:
        def one_period() -> LatticeLaw:
            low, high = int(self._lowest_tabulated(1e-30)), int(min(self.highest, self.horizon))
            backend.arithmetic.check_size(high - low)
            values = np.arange(low, high + 1)
            masses, rest, mean = self.frozen.pmf(values), float(self.frozen.sf(high)), self.mean
            if abs(masses.sum() + rest - 1) > 1e-6:
                raise Unsolvable("demand", "a discrete SciPy distribution must take whole values only")
            if rest > 1e-14:
                whole, part = divmod(max((mean - values @ masses) / rest - high, 1), 1)
                backend.arithmetic.check_size(whole)
                masses = np.concatenate((masses, np.zeros(int(whole) - 1), [rest * (1 - part), rest * part]))
            end = int(self.highest) if self.highest < inf else inf
            return LatticeLaw(
                backend, low + len(masses) - 1, masses[::-1] / masses.sum(), mean, end
            ).trimmed()

        return summed(backend, one_period, int(time))

    def grid_law(self, backend: Grid, time: float) -> GridLaw:
        def tabulate() -> tuple[int, np.ndarray]:
            from scipy.integrate import quad

            cut = backend.arithmetic.negligible
            high = min(self.highest, float(np.nan_to_num(self.frozen.isf(cut), nan=inf)))
            beyond = 0.0
            if high > self.horizon:
                high = self.horizon
                if self.frozen.sf(high) > 1e3 * cut:
                    beyond = (
                        high * quad(lambda x: self.frozen.sf(high * x), 1, inf, epsabs=0, full_output=1)[0]
                    )
            return backend.masses_from_tail(self.frozen.sf, self._lowest_tabulated(cut), high, mean, beyond)

        mean = self.mean
        return summed(
            backend, lambda: GridLaw(backend, mean, self.highest, tabulate, self.frozen.isf), int(time)
        )
