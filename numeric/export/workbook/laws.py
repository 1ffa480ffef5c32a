"""Poisson and normal demand in spreadsheet functions. Arguments are cells, and results are formulas."""

from __future__ import annotations

# A spreadsheet has no infinity. Sums and midpoints of this number stay past FINITE.
INFINITY, FINITE = "1E+99", "1E+90"
# LibreOffice's incomplete gamma function stops converging not far above this mean.
MOST_POISSON_MEAN = 1_000_000
# Spreadsheets have no Poisson quantile. It lies from 12 below to 3 above its Cornish–Fisher estimate, for any
# mean and any tail from 10^-16 to 1 − 10^-13, so four halvings find it.
SEARCH_STEPS = (8, 4, 2, 1)
_BELOW_ESTIMATE = 13
_CERTAIN = "1-1E-13"
_IS_POISSON = 'distribution="poisson"'


def mean(time: str) -> str:
    return f"demand_mean*{time}"


def deviation(time: str) -> str:
    return f"IF({_IS_POISSON},SQRT({mean(time)}),demand_sd*SQRT({time}))"


def safety_factor(tail: str, mean: str) -> str:
    return f'IF(AND({tail}>0,{tail}<{_CERTAIN},{mean}>0),-NORMSINV({tail}),"")'


def search_start(z: str, mean: str) -> str:
    estimate = f"INT({mean}+{z}*SQRT({mean})+({z}*{z}+2)/6)"
    return f'IF(AND({_IS_POISSON},ISNUMBER({z})),MAX(-1,{estimate}-{_BELOW_ESTIMATE}),"")'


def search_step(short: str, step: int, tail: str, mean: str) -> str:
    return f'IF(ISNUMBER({short}),{short}+IF({_poisson_tail(f"{short}+{step}", mean)}>{tail},{step},0),"")'


def quantile(tail: str, z: str, short: str, mean: str, sd: str) -> str:
    finite = f"IF({_IS_POISSON},{short}+1,{mean}+{z}*{sd})"
    return f"IF({tail}>={_CERTAIN},-{INFINITY},IF({mean}=0,0,IF({tail}>0,{finite},{INFINITY})))"


def shortage(level: str, mean: str, sd: str) -> str:
    """E[max(D − level, 0)]."""
    poisson = f"({mean}-{level})*{_poisson_tail(level, mean)}+{mean}*POISSON({level},{mean},FALSE)"
    z = f"({mean}-{level})/{sd}"
    normal = f"({mean}-{level})*NORMSDIST({z})+{sd}*NORMDIST({z},0,1,FALSE)"
    is_certain = f"OR({mean}=0,ABS({level})>{FINITE})"
    return f"IF({is_certain},MAX({mean}-{level},0),IF({_IS_POISSON},{poisson},{normal}))"


def _poisson_tail(level: str, mean: str) -> str:
    """P(D > level). One minus POISSON would lose a small tail's digits."""
    return f"GAMMADIST({mean},{level}+1,1,TRUE)"
