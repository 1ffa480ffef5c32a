"""Checks an instance's keys, and turns them into numbers."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np


def require(holds: object, key: str, cause: str) -> None:
    if not holds:
        raise ValueError(f"{key}: {cause}")


def read_keys(given: Any, prefix: str, *known: str) -> dict:
    require(isinstance(given, Mapping), prefix[:-1] or "instance", "must be a table")
    for key in given:
        require(key in known, f"{prefix}{key}", f"unknown key; use {', '.join(known)}")
    plain = {prefix + key: np.array(given[key], object).tolist() for key in given}
    return {key: value for key, value in plain.items() if value is not None}


def read_number(keys: dict, key: str, low: float, high: float, whole: int = 0) -> Any:
    x: Any = keys.get(key)
    real = hasattr(x, "__float__") and not isinstance(x, bool | np.bool_)
    cause = f"needs a {'whole ' * whole}number from {low:g} to {high:g}, not {x!r:.40}"
    fits = real and low <= x <= high and not (whole and x % 1)
    require(fits, key, "this key is required" if x is None else cause)
    return int(x) if whole else float(x)


def read_word(keys: dict, key: str, *words: str) -> int:
    *tidy, given = (re.sub("[ _-]", "", str(x).lower()) for x in (*words, keys[key]))
    require(given in tidy, key, f"must be {' or '.join(words)}, not {keys[key]!r:.40}")
    return tidy.index(given)


def read_list(read: Callable, keys: dict, key: str, count: int, *limits: Any) -> dict:
    values = keys[key] if type(keys.get(key)) is list else [keys.get(key)] * count
    require(len(values) == count, key, f"has {len(values)} entries, and needs {count}")
    return {n: read({key: value}, key, *limits) for n, value in enumerate(values, 1)}


def read_stages(keys: dict, *lists: str) -> tuple[int, dict]:
    """The number of stages, and the echelon holding rates."""
    rates = keys.keys() & {"holding", "local_holding"}
    require(len(rates) == 1, "holding", "give either this key or local_holding")
    listed = (len(keys[k]) for k in (*rates, *lists) if type(keys.get(k)) is list)
    count = read_number({"stages": next(listed, None)} | keys, "stages", 1, 5000, True)
    h = read_list(read_number, keys, key := rates.pop(), count, 0, 1e15)
    h = h if key == "holding" else {i: h[i] - h.get(i + 1, 0) for i in h}
    require(min(h.values()) >= 0, key, "must not rise from one stage to the next")
    return count, h


def read_table(keys: dict, key: str, name: str = "demand.probabilities") -> tuple:
    count = len(keys[key]) if type(keys.get(key)) is list else 1
    values = np.array([*read_list(read_number, keys, key, count, 0, 1e15, 1).values()])
    chances = np.array([*read_list(read_number, keys, name, count, 0, 1).values()])
    require(count and abs(chances.sum() - 1) <= 1e-9, name, "must sum to 1")
    require(values @ chances, key, "demand is always zero")
    return values[chances > 0], chances[chances > 0] / chances.sum()


def read_demand(given: Any, laws: list) -> Callable:
    require(isinstance(given, Mapping), "demand", "must be a table with a distribution")
    key, names = "demand.distribution", [law.__name__ for law in laws]
    return laws[read_word({key: given.get("distribution")}, key, *names)](given)
