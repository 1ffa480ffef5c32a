"""`distribution`: its instance, its results and its solver."""

from numeric.distribution.instance import Distribution

INSTANCE = Distribution
