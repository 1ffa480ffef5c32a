"""Guesses at invariants. A bound on a level suggests a simpler function with which to compare the slope."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Add, Expr, Gt, Indexed, Mul, Piecewise, Pow, S, Sum, Tuple, oo

from _echelonic.derive.language.claims import (
    INDICES,
    Choice,
    Compare,
    Either,
    Given,
    Raised,
    both,
    conjuncts,
    free_indices,
    provided,
)
from _echelonic.derive.language.notation import (
    Cost,
    N,
    Probability,
    Quantile,
    Slope,
    TailQuantile,
    code_name,
    i,
    j,
    y,
)
from _echelonic.derive.rules.calculus import slope
from _echelonic.proofs_check.proving.trusted.reading import fraction
from _echelonic.proofs_check.proving.trusted.statements import without_differences
from _echelonic.proofs_check.proving.trusted.system import System, Theorem


def parts(statement: Expr, guards: tuple[Expr, ...] = ()) -> Iterator[tuple[tuple[Expr, ...], Expr]]:
    """Each comparison that a statement asserts, with the hypotheses that it is under."""
    for part in conjuncts(statement):
        if isinstance(part, Given):
            yield from parts(part.args[1], (*guards, *conjuncts(part.args[0])))
        else:
            yield guards, part


def about_numbers(system: System, recurrence: str) -> Iterator[list[Expr]]:
    """That it is at least a cost of its stage, and then its possible signs, the strongest first."""
    symbol, value = system.definitions[recurrence].symbol, system.definitions[recurrence].value
    if isinstance(symbol, Indexed) and symbol.indices == (i,) and not system.may_be_infinite(symbol):
        costs = [x for x in sorted(value.atoms(Indexed), key=str) if x.indices == (i,) and x != symbol]
        at_least = [Compare(symbol, ">=", cost) for cost in costs if not system.may_be_infinite(cost)]
        yield at_least
        yield [Compare(symbol, relation, 0) for relation in (">", ">=", "<", "<=")]


def plainer(system: System, claim: Expr) -> Expr | None:
    """For s ≤ x + 1, the sharper s ≤ x. For s − a ≤ x, the same as s ≤ a + x."""
    if not (isinstance(claim, Compare) and claim.args[1].name in ("<=", ">=") and not claim.has(y)):
        return None
    sides = claim.args[::2] if claim.args[1].name == "<=" else claim.args[::-2]
    low, high = without_differences(system, *sides)
    (less, bare_low), (more, bare_high) = low.as_coeff_Add(), high.as_coeff_Add()
    if less <= 0 <= more and all(map(system.may_be_infinite, (low, high))):
        low, high = bare_low, bare_high
    return Compare(low, "<=", high) if (low, high) != sides else None


def invariants(theorem: Theorem, guards: tuple[Expr, ...], claim: Expr) -> Iterator[Expr]:
    """Statements that would give `claim`, and that may pass from one stage to the next."""
    on_indices = [guard for guard in guards if guard.free_symbols <= {N, *INDICES}]
    guesses = list(dict.fromkeys(_guesses(theorem, guards, claim))) if isinstance(claim, Compare) else []
    choices = [on_indices, list(guards)]
    if theorem.change:
        stage = theorem.change.stage
        below = [[Compare(i, "<", stage)]] if stage else []
        choices = [*below, *choices] if claim.args[1].name == "==" else [[], *below, *choices]
    for chosen, guess in product(choices, guesses):
        yield both(*(provided(chosen, part) for part in conjuncts(guess)))


def _guesses(theorem: Theorem, guards: tuple[Expr, ...], claim: Compare) -> Iterator[Expr]:
    system, (low, relation, high) = theorem.system, claim.args
    if relation.name in (">=", ">"):
        low, high = high, low
    if costs := [cost for cost in claim.atoms(Cost) if not cost.has(y)]:
        yield _at_stage_i(claim.xreplace({cost: Cost(cost.args[0], y) for cost in costs}))
    if -oo in (low, high):
        # A stage that never orders has a slope above some constant, which its hypothesis may name.
        gaps = [
            _gap(guard)
            for guard in guards
            if isinstance(guard, Compare) and not guard.free_symbols <= {N, *INDICES}
        ]
        for g, gap, scale in product(_slopes(system, low if high == -oo else high), gaps, _scales(system)):
            yield _at_stage_i(Either(Compare(g, ">=", scale * gap), Compare(g, ">=", 0)))
    for pair in product(_slopes(system, low), _slopes(system, high)):
        upper, lower = _at_stage_i(Tuple(*pair))
        if theorem.change:
            yield from _between_copies(theorem, upper, "==" if relation.name == "==" else ">=", lower)
            continue
        for scale in _scales(system):
            if isinstance(upper, Slope):
                yield Compare(upper, ">=", scale * lower)
                yield Either(Compare(upper, ">=", scale * lower), Compare(upper, ">=", 0))
            elif isinstance(lower, Slope):
                yield Compare(lower, "<=", scale * upper)


def _gap(guard: Compare) -> Expr:
    left, relation, right = guard.args
    return left - right if relation.name.startswith(">") else right - left


def _at_stage_i(statement: Expr) -> Expr:
    """A statement about the top stage, or about stage j, as one on which an induction can run."""
    stages = {node.args[0].indices[0] for node in statement.atoms(Slope, Cost)}
    if len(stages) == 1 and i not in free_indices(statement) and (stage := stages.pop()).is_Symbol:
        return statement.xreplace({stage: i})
    return statement


def _between_copies(theorem: Theorem, upper: Expr, relation: str, lower: Expr) -> Iterator[Expr]:
    """Below the stage of the change, the slopes may be in the other order by as much as the change."""
    slopes = [Slope(step.function, y) for step in theorem.system.steps.values()]
    if not (read := upper.atoms(Slope)):
        return
    (slope_read,) = read
    ordered = [Compare(upper, relation, lower).xreplace({slope_read: one}) for one in slopes]
    yield from (both(*ordered), ordered[-1])
    if theorem.change and theorem.change.stage and relation == ">=":
        cause = theorem.change.cause
        slack = Choice(Raised(cause) - cause, Compare(i, "<", theorem.change.stage), 0)
        yield Compare(upper, ">=", lower - slack)


def _slopes(system: System, level: Expr) -> Iterator[Expr]:
    """Functions of y that stop being negative at `level`."""
    quantiles = [term for term in Add.make_args(level) if isinstance(term, Quantile | TailQuantile)]
    if isinstance(level, Raised):
        yield from map(Raised, _slopes(system, level.args[0]))
    elif isinstance(level, Indexed) and code_name(level) in system.levels:
        yield Slope(system.levels[code_name(level)].function.base[level.indices], y)
    elif isinstance(level, Indexed) and (definition := system.definitions.get(code_name(level))):
        yield from _slopes(
            system, definition.value.xreplace(dict(zip(definition.indices, level.indices, strict=True)))
        )
    elif isinstance(level, Piecewise):
        yield from (found for value, _ in level.args for found in _slopes(system, value))
    elif quantiles:
        demand, chance = quantiles[0].args
        above, below = chance.as_numer_denom() if isinstance(chance, Add) else fraction(chance)
        tail = Probability(Gt(demand, y - (level - quantiles[0]), evaluate=False))
        yield (above if isinstance(quantiles[0], TailQuantile) else below - above) - below * tail


def _scales(system: System) -> list[Expr]:
    """1, and each discount that a step applies to its whole slope, for one stage and for all up to it."""
    found = [S.One]
    for step in system.steps.values():
        for factor in Mul.make_args(slope(step.cost)):
            if isinstance(factor, Pow) and not factor.has(y):
                found += [factor, factor.base ** Sum(factor.exp.xreplace({i: j}), (j, 1, i))]
            elif not factor.has(y):
                found.append(factor)
    return list(dict.fromkeys(found))
