"""Claims written as text in a model's variables, or as Python predicates."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from math import inf, prod
from typing import Any, NamedTuple

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.language.parsing import INDICES, Parser, Term
from _echelonic.proofs_check.language.positions import positions
from _echelonic.proofs_check.language.predicates import PythonPredicate, PythonQuantity
from _echelonic.proofs_check.language.trends import CURVATURES, TRENDS, compared, multiples, passing_over
from _echelonic.proofs_check.language.variables import Position, Undefined, Variable, Vocabulary
from _echelonic.proofs_check.testing.arithmetics import OnGrid
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Aims, Claim, Comparison, Point, at_most, holds
from _echelonic.proofs_check.testing.drawing import Draws

Statement = str | Callable[..., Any]
Reader = Parser | PythonPredicate

_MOST_OPERATIONS = 500_000
# What a screen tries of one instance: choices of indices, values of y, and entries of a parameter.
_FEW_ROWS, _FEW_ROWS_OF_Y, _FEW_POSITIONS, _FEW_CAUSES = 24, 2, 5, 2
# The keys of a point that hold a trend's changes to the instance, or its higher values of y.
_CHANGES, _HIGHER = ("change", "further"), ("raised_y", "further_y")


def _indices(point: Point) -> dict[str, Any]:
    return {"i" if name == "stage" else name: value for name, value in point.items()}


def stated(
    model: Vocabulary,
    claim: Statement,
    given: Statement | None = None,
    maximises: bool = False,
    **fields: Any,
) -> Claim:
    """The claim that `claim` holds for every y, where its indices exist and `given` holds.

    If it `maximises`, `claim` is a quantity instead. `fields` are a Claim's.
    """
    key, python = ("maximize", PythonQuantity) if maximises else ("claim", PythonPredicate)
    reader = python(key, claim, model.variables) if callable(claim) else Parser(key, claim, model.variables)
    trend = _trend(reader) if isinstance(reader, Parser) and not maximises else None
    conclusion = trend.comparisons if trend else _quantity(reader) if maximises else _condition(reader)
    premise = None
    if given is not None:
        premise = (PythonPredicate if callable(given) else Parser)("given", given, model.variables)
    scope = _Scope(model, reader, premise)

    def over(case: Case) -> Iterator[Point]:
        for points in scope.rows(case):
            yield from trend.points(case, points) if trend else points

    def meets(case: Case, **point: Any) -> bool:
        """A trend's hypothesis must hold before and after each change."""
        at = _indices(point)
        if not trend:
            return scope.is_met(case, at)
        return all(scope.admits(case, *stop) for stop in _stops(case, at))

    def predicate(case: Case, **point: Any) -> Any:
        try:
            return conclusion(case, _indices(point))
        except Undefined:
            return None

    def raised(case: Case, draws: Draws) -> Keys | None:
        at = {name: draws.choice(case.index_range(name)) for name in scope.indices}
        with suppress(Undefined):
            if trend and trend.cause.raised:
                return next(iter(trend.cause.raised(case, *trend.place(case, at), step=1)), None)
        return None

    if isinstance(reader, PythonPredicate):
        reader.admits = scope.admits
    is_raised = trend.cause.raised if trend else isinstance(reader, PythonPredicate) and reader.has_trend
    numbers = sorted(map(float, scope.literals))
    defaults: dict[str, Any] = {
        "id": "conjecture",
        "source": model.name,
        "statement": reader.text,
        "hypotheses": premise.text if premise else "",
        "families": scope.families,
        "aims": Aims(scope.hypotheses, numbers, raised if is_raised else None, maximises),
    }
    return Claim(predicate=predicate, over=over, given=meets, **defaults | fields)


class _Scope:
    """Where a claim must hold: the instances, indices and positions at which its `premise` does."""

    def __init__(self, model: Vocabulary, claim: Reader, premise: Reader | None) -> None:
        readers = [claim, premise] if premise else [claim]
        self._hypothesis = premise and _condition(premise)
        mentioned = sorted(set[str]().union(*(reader.names for reader in readers)))
        self.indices = [name for name in INDICES if any(name in reader.indices for reader in readers)]
        self.literals = set[Any]().union(*(reader.literals for reader in readers))
        self.families = next(
            filter(None, (model.variables[name].families for name in mentioned)), model.families
        )
        self._position = model.variables["y"] if "y" in mentioned else None
        self._size = sum(reader.size for reader in readers)
        # A hypothesis is judged once for each value of what it reads.
        self._read = [name for name in self.indices if premise and name in premise.indices]
        self._reads_y = bool(premise and "y" in premise.names)

    def rows(self, case: Case) -> Iterator[list[dict[str, Any]]]:
        """For each choice of indices, its points from the lowest y up."""
        keys = ["stage" if name == "i" else name for name in self.indices]
        choices, thinning = list(product(*map(case.index_range, self.indices))), case.arithmetic.thinning
        most = len(choices) if not thinning else _FEW_ROWS_OF_Y if self._position else _FEW_ROWS
        for values in thinning.sample(choices, min(len(choices), 2 * _FEW_ROWS)) if thinning else choices:
            at = dict(zip(self.indices, values, strict=True))
            if not (self._reads_y or self.is_met(case, at)):
                continue
            places = [y for y in self._places(case) if not self._reads_y or self.is_met(case, at | y)]
            if thinning and len(places) > _FEW_POSITIONS:
                places = [places[n] for n in sorted(thinning.sample(range(len(places)), _FEW_POSITIONS))]
            yield [dict(zip(keys, values, strict=True)) | y for y in places]
            if not (most := most - bool(places)):
                return

    def _places(self, case: Case) -> list[dict[str, Any]]:
        if self not in case.known:
            position = self._position
            places = (
                [{"y": y} for y in positions(case, position.read(case), self.literals)] if position else [{}]
            )
            if (
                self._size * len(places) * prod(len(case.index_range(name)) for name in self.indices)
                > _MOST_OPERATIONS
            ):
                axes = f"{len(self.indices)} indices{' and y' if position else ''}"
                raise Unsolvable("claim", f"it is too long for its {axes} on {case.stages} stages")
            case.known[self] = places
        return case.known[self]

    def hypotheses(self, case: Case) -> Iterator[Any]:
        """Their comparisons at each point, true or not."""
        choices = list(product(*map(case.index_range, self._read))) if self._hypothesis else []
        # The highest indices, because hypotheses mostly rule out the lowest.
        for values in choices[:: -(len(choices) // _FEW_ROWS + 1)]:
            for y in self._places(case) if self._reads_y else [{}]:
                with suppress(Undefined):
                    yield self._premise(case, dict(zip(self._read, values, strict=True)) | y)

    def _premise(self, case: Case, at: Mapping[str, Any]) -> Any:
        return self._hypothesis(case, at) or False if self._hypothesis else True

    def is_met(self, case: Case, at: Mapping[str, Any]) -> bool:
        name = (self, *map(at.get, self._read), self._reads_y and at["y"])
        # A grid must note each comparison whenever it is asked.
        if name not in case.known or isinstance(case.arithmetic, OnGrid):
            try:
                case.known[name] = holds(case, self._premise(case, at))
            except Undefined:
                case.known[name] = False
        return case.known[name]

    def admits(self, case: Case, changed: Case, at: Mapping[str, Any]) -> bool:
        """Whether a changed case keeps to the hypotheses, and stays within the model's assumptions."""
        if changed is case:
            return self.is_met(case, at)
        with suppress(Undefined), passing_over(case):
            return (self._is_covered(changed) or not self._is_covered(case)) and self.is_met(changed, at)
        return False

    def _is_covered(self, case: Case) -> bool:
        if (name := (self, "covered")) not in case.known:
            case.known[name] = any(family.covers(case) for family in self.families)
        return case.known[name]


def _condition(reader: Reader) -> Term:
    return reader.condition(reader.tree) if isinstance(reader, Parser) else reader


def _quantity(reader: Reader) -> Term:
    term = reader.number(reader.tree) if isinstance(reader, Parser) else reader
    return lambda case, at: at_most(term(case, at), inf)


def _stops(case: Case, at: Mapping[str, Any]) -> list[tuple[Case, Mapping[str, Any]]]:
    """The case and the indices before a trend's changes, and after each."""
    changed = [(case.changed(at[key]), at) for key in _CHANGES if key in at]
    return [(case, at), *changed, *((case, {**at, "y": at[key]}) for key in _HIGHER if key in at)]


class _Trend(NamedTuple):
    """`increasing(x, p)` and its kin: the `shape` of some quantities in the `cause`, which may be y."""

    shape: str
    quantities: Sequence[tuple[Term, str]]
    cause: Variable
    indices: Sequence[Term]

    def place(self, case: Case, at: Mapping[str, Any]) -> list[int]:
        place = [index(case, at) for index in self.indices]
        self.cause.value(case, place)
        return list(map(int, place))

    def points(self, case: Case, met: list[dict[str, Any]]) -> Iterator[Point]:
        """Each of the points at which the hypothesis is `met`, with each change to try from it."""
        steps = multiples(self.shape)
        if not self.cause.raised:
            for number, point in enumerate(met[: -len(steps)]):
                yield point | {
                    key: met[number + step]["y"] for key, step in zip(_HIGHER, steps, strict=False)
                }
            return
        tried = case.known.setdefault(self.cause.raised, set())
        for point in met:
            with suppress(Undefined):
                place = tuple(self.place(case, _indices(point)))
                if not case.arithmetic.thinning or place in tried or len(tried) < _FEW_CAUSES:
                    runs = case.changes(self.cause.raised, *place, multiples=steps)
                    tried.update([place] * bool(runs))
                    yield from (point | dict(zip(_CHANGES, run, strict=False)) for run in runs)

    def comparisons(self, case: Case, at: Mapping[str, Any]) -> list[Comparison]:
        stops = _stops(case, at)
        causes = [
            self.cause.value(one, self.place(case, at)) if self.cause.raised else place["y"]
            for one, place in (stops if self.shape in CURVATURES else ())
        ]
        before = [term(case, at) for term, _ in self.quantities]
        with passing_over(case):
            return [
                compared(case, self.shape, words, [value, *(term(*stop) for stop in stops[1:])], causes)
                for value, (term, words) in zip(before, self.quantities, strict=True)
            ]


def _trend(parser: Parser) -> _Trend | None:
    match parser.tree:
        case ast.Call(ast.Name(shape), [quantity, cause], []) if shape in TRENDS or shape in CURVATURES:
            quantities = (isinstance(quantity, ast.Tuple) and quantity.elts) or [quantity]
            terms = [(parser.number(node), parser.source(node)) for node in quantities]
            variable, indices = parser.reference(cause)
        case _:
            return None
    if variable.raised is None and not isinstance(variable, Position):
        parameters = ", ".join(name for name, known in parser.variables.items() if known.raised)
        raise parser.fault(cause, f"is not a parameter that can be raised; choose from {parameters}")
    return _Trend(shape, terms, variable, indices)
