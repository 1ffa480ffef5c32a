"""The generated equations against those printed in the Chao–Zhou chapter, transcribed term by term."""

from collections import Counter

import pytest
import sympy
from sympy import Add, Mul, S

from _echelonic.derive.language.notation import Demand, Probability, y
from _echelonic.derive.models import base_stock, dual_mode
from _echelonic.derive.models.dual_mode.bounds import cE, cR, sE, sR
from _echelonic.derive.models.serial import H, L, alpha, b, h
from _echelonic.derive.printing.statements import Request

K = H[1] + b


def above(time, level=0):
    return ("demand", S(time), ">", y - level)


def within(time, level):
    return ("demand", S(time), "<=", y - level)


def under(level):
    return ("y", y, "<", level)


def tabulated(terms):
    """Each set of events with its total coefficient."""
    table = Counter()
    for coefficient, *events in terms:
        table[frozenset(events)] += coefficient
    return {events: sympy.expand(coefficient) for events, coefficient in table.items()}


def generated(side):
    terms = []
    for term in Add.make_args(side):
        chances = [factor for factor in Mul.make_args(term) if isinstance(factor, Probability)]
        events = [
            ("y", y, e.rel_op, e.rhs) if e.lhs == y else ("demand", e.lhs.args[0], e.rel_op, e.rhs)
            for chance in chances
            for e in chance.args
        ]
        terms.append((term / Mul(*chances), *events))
    return tabulated(terms)


def without_implied(terms):
    """Lemma 6 has s^E_1 ≤ s^R_1, so D > y − s^E_1 implies D > y − s^R_1."""
    return [
        [part for part in term if not (part == above(1, sR[1]) and above(1, sE[1]) in term)] for term in terms
    ]


def lead_time(first, last):
    return sum((L[m] for m in range(first, last + 1)), S.Zero)


@pytest.mark.parametrize("whole_units, sign", [(False, ">="), (True, ">")])
@pytest.mark.parametrize("stage", [1, 2, 3, 6])
def test_proposition_1_is_equation_4(stage, whole_units, sign):
    s = base_stock.s

    def events(first):
        return [
            ("demand", lead_time(m, stage), sign, y - (s[m - 1] if m > 1 else 0))
            for m in range(first, stage + 1)
        ]

    printed = [(alpha ** lead_time(j, stage - 1) * h[j], *events(j + 1)) for j in range(1, stage + 1)]
    printed.append((-(alpha ** lead_time(1, stage - 1)) * K, *events(1)))
    (side,) = base_stock.equations(Request(stage, whole_units=whole_units)).values()
    assert generated(side) == tabulated(printed)


E1, E2, R1 = sE[1], sE[2], sR[1]
CHAPTER = {
    sE[1]: [(cE[1],), (-K, above(1))],
    sR[1]: [(-cR[1],), (alpha * cE[1], within(1, E1)), (-alpha * K, within(1, E1), above(2))],
    sE[2]: [
        (cE[2] - cR[1],),
        (cE[1], under(E1)),
        (alpha * cE[1], within(1, E1)),
        (-K, above(1), under(E1)),
        (-alpha * K, within(1, E1), above(2)),
    ],
    sR[2]: [
        (-cR[2],),
        (alpha * cE[2], within(1, E2)),
        (-alpha * cR[1], within(1, E2), above(1, R1)),
        (alpha * cE[1], within(1, E2), above(1, R1), above(1, E1)),
        (alpha**2 * cE[1], within(1, E2), above(1, R1), within(2, E1)),
        (-alpha * K, within(1, E2), above(1, E1), above(1, R1), above(2)),
        (-(alpha**2) * K, within(1, E2), above(1, R1), within(2, E1), above(3)),
    ],
    sE[3]: [
        (cE[3] - cR[2],),
        (cE[2] - cR[1], under(E2)),
        (cE[1], under(E1), under(E2)),
        (alpha * cE[1], within(1, E1), under(E2)),
        (alpha * cE[2], within(1, E2)),
        (-alpha * cR[1], within(1, E2), above(1, R1)),
        (alpha * cE[1], within(1, E2), above(1, R1), above(1, E1)),
        (alpha**2 * cE[1], within(1, E2), above(1, R1), within(2, E1)),
        (-K, above(1), under(E1), under(E2)),
        (-alpha * K, within(1, E1), above(2), under(E2)),
        (-alpha * K, within(1, E2), above(1, R1), above(1, E1), above(2)),
        (-(alpha**2) * K, within(1, E2), above(1, R1), within(2, E1), above(3)),
    ],
}


@pytest.mark.parametrize("level", CHAPTER, ids=str)
def test_two_mode_equations_are_the_chapters(level):
    side = dual_mode.equations(Request(int(level.indices[0])))[level]
    assert generated(side) == tabulated(without_implied(CHAPTER[level]))


@pytest.mark.parametrize("stage", [2, 4, 8])
def test_the_number_of_terms_doubles_with_each_stage(stage):
    counts = {level: len(side.args) for level, side in dual_mode.equations(Request(stage)).items()}
    assert counts == {sE[stage]: 2 ** (stage + 1) - 2, sR[stage]: 2 ** (stage + 1) - 1}


def test_a_lead_time_lengthens_the_demand_and_discounts_the_shortage():
    side = dual_mode.equations(Request(1, facts={"delayed_stages": (1,), "standard": False}))[sE[1]]
    assert generated(side) == tabulated([(cE[1],), (-(alpha ** L[1]) * K, above(L[1] + 1))])


def test_demand_is_a_real_sympy_object_that_renders():
    assert sympy.latex(Probability(Demand(2) > y)) == r"\mathsf{P}(D(2) > y)"
