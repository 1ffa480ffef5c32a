"""From a Spec to a Program: the one lowering, from which every solver is compiled or printed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from sympy import Basic, Dummy, Indexed, IndexedBase, Not, S, Symbol, Tuple, sympify
from sympy.codegen.ast import For, Return
from sympy.utilities.iterables import strongly_connected_components

from _echelonic.derive.graphs import Graph, reachable
from _echelonic.derive.language.notation import Applied, Cost, CurveAt, N, code_name, i, is_random, y
from _echelonic.derive.language.program import Assign, Decide, If, Kind, Loop, Procedure, Program, operation
from _echelonic.derive.language.spec import (
    STAGES,
    Axis,
    CurveFormula,
    Definition,
    Formula,
    Output,
    Requirement,
    Spec,
)
from _echelonic.derive.language.workings import NO_VALUE, Fact, Over, Series, Under, Word
from _echelonic.derive.rules.loops import along, recurrence, sweep
from _echelonic.derive.rules.operations import cost_operations, curve_operations, operations


class Listed(Over):
    """`Listed(value, index, first, last, stride)`: a list along an axis."""


def lower(
    spec: Spec, outputs: Collection[str] | None = None, facts: Mapping[Fact, bool] | None = None
) -> Program:
    """The program for `outputs` and no others, or else for all that `spec` states.

    `facts` are those that hold of every demand that the target takes.
    """
    known = {fact: sympify(holds) for fact, holds in (facts or {}).items()}
    declared = [
        type(one)(one.symbol, one.value.xreplace(known)) for one in (*spec.definitions, *spec.workings)
    ]
    definitions = {one.name: _with_tables(one) for one in declared}
    formulas = {name: _formula(definition) for name, definition in definitions.items()}
    formulas |= {
        code_name(f): Procedure(
            code_name(f), f.indices, cost_operations(cost), (), Kind.COST, (Cost(f, y), cost)
        )
        for f, cost in spec.functions.items()
    }
    wanted = {one.key: _output(one) for one in spec.outputs if outputs is None or one.key in outputs}
    reads = {one.name: _reads(one) for one in (*formulas.values(), *wanted.values())}
    # Curves are dropped once the next stage has read them, so all that reads one runs in the same loop.
    curves = {one.name for one in declared if isinstance(one, CurveFormula)}
    together = curves | {name for name in definitions if reads[name] & curves}
    reads |= {name: reads[name] | together for name in together}
    bare_sweeps = [sweep(recursion, ()) for recursion in spec.recursions]
    for loop in bare_sweeps:
        reads |= dict.fromkeys(loop.tables, frozenset(names_in(Tuple(*loop.body))))
    _check_known(spec, reads)

    levels = {name for loop in bare_sweeps for name in loop.tables}
    late = [one for one in spec.requirements if reachable(reads, names_in(one.holds)) & levels]
    check_input = _check("_check_input", [one for one in spec.requirements if one not in late])
    check_optimum = _check("_check_optimum", late)
    extra_periods = Procedure("_extra_periods", (), spec.extra_periods)
    reads |= {one.name: _reads(one) for one in (check_input, check_optimum, extra_periods)}
    roots = [one.name for one in (*wanted.values(), check_input, check_optimum, extra_periods)]
    needed = reachable(reads, reads if outputs is None else roots)

    sweeps = {}
    for recursion, loop in zip(spec.recursions, bare_sweeps, strict=True):
        riders = _riders(loop, [one for name, one in definitions.items() if name in needed], reads)
        sweeps[next(iter(loop.tables))] = sweep(recursion, riders) if loop.passes and riders else loop
    kept, loops = [], []
    for names in _in_order({name: reads[name] for name in reads if name in needed}):
        circular = [definitions[name] for name in names if name in definitions and reads[name] & set(names)]
        if circular and all(one.indices == (i,) for one in circular):
            loops.append(recurrence(circular, curves))
        else:
            kept += [formulas[name] for name in names if name in formulas]
            loops += [sweeps[name] for name in names if name in sweeps]
    parameters = tuple(one for one in spec.parameters if outputs is None or code_name(one.symbol) in needed)
    return Program(
        parameters, tuple(kept), tuple(loops), wanted, check_input, check_optimum, extra_periods, reads
    )


def _with_tables(definition: Definition) -> Definition:
    """A CurveFormula as a table with a curve for each stage, and its readers as readers of that table."""
    symbol, value = definition.symbol, definition.value
    if isinstance(definition, CurveFormula):
        return Definition(symbol.entry, curve_operations(value))
    return Definition(symbol, operations(value)) if value.has(CurveAt) else definition


def _formula(definition: Definition) -> Procedure:
    name, value, states = definition.name, operations(definition.value), (definition.symbol, definition.value)
    if isinstance(value, Series):
        term, index, first, last, until, rest, key, cause = value.args
        total = Dummy("total")
        turn = [If(until, Return(total + rest)), Assign(total, total + term)]
        body = (Assign(total, 0), along(Axis(index, first, last), turn), operation("refuse", key, cause))
        return Procedure(name, definition.indices, total, body)
    kind = Kind.RANDOM if is_random(definition.symbol) else Kind.NUMBER
    return Procedure(name, definition.indices, value, (), kind, states, isinstance(definition, Formula))


def _output(output: Output) -> Procedure:
    value = operations(output.value)
    for axis in reversed(output.axes or ((STAGES,) if i.name in names_in(value) else ())):
        value = Listed(value, *axis)
    result = value if output.given == S.true else operation("when", value, operations(output.given))
    return Procedure(f"_output_{output.key.replace('.', '__')}", (), result)


def _check(name: str, requirements: Iterable[Requirement]) -> Procedure:
    refusals = [
        If(operations(Not(holds)), operation("refuse", Word(key), Word(cause)))
        for key, holds, cause in requirements
    ]
    return Procedure(name, (), NO_VALUE, tuple(refusals))


def _riders(loop: Loop, definitions: Iterable[Definition], reads: Graph) -> list[Indexed]:
    """The stage-by-stage numbers that read the loop's costs, apart from those that only serve another."""
    costs = {name for name, kind in loop.tables.items() if kind is Kind.COST}
    outside = {name: some for name, some in reads.items() if name not in loop.tables}
    found = {
        one.name: one for one in definitions if one.indices == (i,) and reachable(outside, [one.name]) & costs
    }
    served = {read for name in found for read in reads[name]}
    return [one.symbol for name, one in found.items() if name not in served]


def names_in(expr: Basic, bound: Collection[Basic] = ()) -> Iterator[str]:
    """The names whose values `expr` reads, where the variables in `bound` are its own."""
    parts = expr.args
    if isinstance(expr, Indexed | Applied):
        yield code_name(expr)
        parts = parts[1:]
    elif isinstance(expr, IndexedBase) or (
        isinstance(expr, Symbol) and not isinstance(expr, Fact) and expr not in bound
    ):
        yield code_name(expr)
        return
    elif isinstance(expr, Under):
        bound = [*bound, i]
    elif isinstance(expr, For):
        bound = [*bound, expr.target]
    elif isinstance(expr, Decide):
        yield "_rule"
    for part in parts:
        yield from names_in(part, [*bound, *getattr(expr, "bound_symbols", ())])


def _reads(procedure: Procedure) -> frozenset[str]:
    own = [statement.lhs for statement in procedure.body if isinstance(statement, Assign)]
    return frozenset(names_in(Tuple(*procedure.body, procedure.result), [*procedure.arguments, *own]))


def _check_known(spec: Spec, reads: Graph) -> None:
    given = [N, *spec.supplied, *(parameter.symbol for parameter in spec.parameters)]
    for name, some in reads.items():
        if unknown := some - reads.keys() - {"_rule", *map(code_name, given)}:
            raise ValueError(
                f"{name} reads {min(unknown)}, which is no parameter, definition or supplied symbol"
            )


def _in_order(reads: Graph) -> list[Sequence[str]]:
    """Groups of names that depend on one another, each group after those that it reads."""
    edges = [(name, read) for name, some in reads.items() for read in sorted(some & reads.keys())]
    return [sorted(names) for names in strongly_connected_components((list(reads), edges))]
