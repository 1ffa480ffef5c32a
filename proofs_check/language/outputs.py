"""The numeric keys of a model's result, as variables. A nested key's names are joined by underscores."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from _echelonic.numeric.models.record import DERIVED_BOUNDS
from _echelonic.numeric.schema.results import Record
from _echelonic.proofs_check.language.curves import unresolved
from _echelonic.proofs_check.language.variables import Undefined, Variable
from _echelonic.proofs_check.testing.cases import Case, numbers_in

# The keys that jump where a level crosses 0 or another level.
_CHANCES = ("in_stock_probability", "fill_rate", "expedited_share")


def result_keys(
    result: type[Record], derived: Sequence[str] = (), first: int = 1, depth: int = 1
) -> dict[str, Variable]:
    """`derived` are the keys of levels that have derived bounds.

    Lists start at the index `first`, and have at least `depth` indices.
    """
    found = list(_numeric(result, (), getattr(result, "other_policy", None)))
    found += [((DERIVED_BOUNDS, key, side), 1) for key in derived for side in ("lower", "upper")]
    return {
        "_".join(path): Variable(partial(_read, path), own and max(own, depth), first=first)
        for path, own in found
    }


def _numeric(hint: Any, path: tuple[str, ...], policy: Any, depth: int = 0) -> Iterator[tuple[Any, int]]:
    """The way to each number, and how many lists deep it lies. A field of any type holds another `policy`."""
    if get_origin(hint) in (Union, UnionType, tuple):
        yield from _numeric(get_args(hint)[0], path, policy, depth + (get_origin(hint) is tuple))
    elif hint in (int, float):
        yield path, depth
    elif isinstance(kind := policy if hint is Any else hint, type) and issubclass(kind, Record):
        for key, part in get_type_hints(kind).items():
            if key != "error_estimate":
                yield from _numeric(part, (*path, key), policy)


def _read(path: tuple[str, ...], case: Case) -> Any:
    if path[0] in _CHANCES and not case.typed.whole_units and (reach := unresolved(case.backend())):
        levels = {0, *(level for _, level in numbers_in(case.summary()))}
        if any(high - low < reach for low, high in pairwise(sorted(levels))):
            raise Undefined
    value = case.output(path[0])
    for key in path[1:]:
        value = value and value.get(key)
    return value
