"""What the checker of certificates must refuse."""

import copy
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from _echelonic.derive.errors import InputError
from _echelonic.numeric.models.own.declaration import OwnModel
from _echelonic.proofs_check.claims import claims_module, theorems
from _echelonic.proofs_check.claims.own import provable
from _echelonic.proofs_check.language import symbolic
from _echelonic.proofs_check.proving.certificates import verified
from _echelonic.proofs_check.proving.search.guide import Guide
from _echelonic.proofs_check.proving.search.invariants import found
from _echelonic.proofs_check.proving.search.steps import Stuck
from _echelonic.proofs_check.proving.shipped import shipped
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.proving.trusted.algebra import Unreadable
from _echelonic.proofs_check.proving.trusted.induction import goals
from _echelonic.proofs_check.proving.trusted.obligations import Obligation, Unfolded, Use, whole_range
from _echelonic.proofs_check.proving.trusted.refutations import Rejected
from benchmarks import mutants
from echelonic import check
from echelonic.notation import CostFunction, Demand, E, H, L, Min, b, h, i, positive_part, scalar, y

BASE_STOCK, DUAL_MODE = (claims_module(name).VOCABULARY for name in ("base-stock", "dual-mode"))
LOWER_BOUND = "shang-song/theorem-3/b/lower"
# Each theorem, and a false statement that looks much like it.
FORGERIES = {
    LOWER_BOUND: "s[i] >= tail_quantile(D(T[i]), h[i]/(b + H[1]))",
    "shang-song/proposition-4/optimum/backorder": "decreasing(s[i], b)",
    "chao-zhou/lemma-6/1": "sE[i] < sR[i-1]",
}
WRONG_TYPES = (None, True, -1, 0.5, 10**30, "", "x", [], [[]], [None], {}, {"i": "1"}, {"x": 1})
SECONDS = 60

G = CostFunction("G", level="s")
STOCK = y - Demand(L[i])
BELOW = G[i - 1](Min(STOCK, G.level[i - 1]))
SHORTAGE = (H[1] + b) * positive_part(-y)
STEP = E(h[i] * STOCK + BELOW)


def own(step, boundary=SHORTAGE, **parameters):
    return provable(OwnModel("own", {G: step}, {G: boundary}, parameters))


def published(name):
    stated = theorems()[name]
    return stated.system, shipped(stated).certificate


def is_accepted(system, certificate):
    with suppress(Rejected):
        return bool(verified(system, certificate))
    return False


def is_proved(model, claim, given=(), hints=()):
    with suppress(Stuck, Unreadable, InputError):
        return is_accepted(model.system, found(Stated(model.system, claim, given, hints), SECONDS))
    return False


def is_refuted(model, claim, given=(), instances=20):
    hypothesis = " and ".join(f"({one})" for one in given) or None
    return (
        check(model=model, claim=claim, given=hypothesis, instances=instances).claims[0].verdict == "refuted"
    )


def places(tree):
    """Each list or table in a certificate, with each of its keys."""
    if isinstance(tree, list | dict):
        for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
            yield tree, key
            yield from places(tree[key])


def corrupted(certificate, random):
    """With one part of its lemmas or proofs dropped, nudged, or replaced by another part or by rubbish."""
    edited = {key: copy.deepcopy(certificate[key]) for key in ("lemmas", "proofs")}
    spots = list(places(edited))[1:]
    holder, key = random.choice(spots)
    old = holder[key]
    alike = [tree[at] for tree, at in spots if type(tree[at]) is type(old) and tree[at] != old]
    nudged = {bool: lambda: not old, int: lambda: old + 1, str: lambda: f"-{old}", list: lambda: old[::-1]}
    match random.randrange(4):
        case 0 if holder is not edited:
            del holder[key]
        case 1 if alike:
            holder[key] = copy.deepcopy(random.choice(alike))
        case 2 if type(old) in nudged:
            holder[key] = nudged[type(old)]()
        case _:
            holder[key] = random.choice(WRONG_TYPES)
    return certificate | edited


@pytest.mark.parametrize("name", FORGERIES)
def test_a_corrupted_certificate_is_rejected_unless_it_is_still_a_proof(name):
    (system, certificate), random = published(name), Random(name)
    forgery = certificate | {"statement": FORGERIES[name]}
    assert is_refuted(system.name, forgery["statement"], forgery["given"])
    assert not any(is_accepted(system, corrupted(forgery, random)) for _ in range(30))
    # The order of a sum's terms, say, does not matter.
    edits = [corrupted(certificate, random) for _ in range(60)]
    assert sum(is_accepted(system, one) for one in edits if one != certificate) <= 15


def test_every_weight_of_a_sum_counts():
    system, certificate = published(LOWER_BOUND)
    edited = copy.deepcopy(certificate)
    sums = [tree[2] for tree, key in places(edited) if key == 0 and tree[0] == "sum"]
    assert len(sums) > 3
    for product in (product for products in sums for product in products):
        weight = product[0]
        product[0] = weight[1:] if weight.startswith("-") else f"-{weight}"
        assert not is_accepted(system, edited)
        product[0] = weight
    assert is_accepted(system, edited)


def test_every_branch_of_a_split_counts():
    system, certificate = published(LOWER_BOUND)
    edited = copy.deepcopy(certificate)
    splits = [tree["cases"] for tree, key in places(edited) if key == "split"]
    splits += [
        tree[2] for tree, key in places(edited) if key == 0 and tree[0] in ("cases", "sign") and tree[2]
    ]
    assert len(splits) >= 3
    for branches in splits:
        last = branches.pop()
        assert not is_accepted(system, edited)
        branches.append(last)


def test_a_lemma_cannot_cite_itself():
    system, certificate = published(LOWER_BOUND)
    edited = copy.deepcopy(certificate)
    place = len(edited["lemmas"]) - 1
    leaf = next(tree for tree, key in places(edited["proofs"][place]) if key == "uses")
    leaf["uses"].append([place, {"i": {"i": 1}}, False])
    with pytest.raises(Rejected, match="lower stages"):
        verified(system, edited)


@pytest.mark.parametrize("key", ["statement", "given", "lemmas", "proofs"])
def test_a_part_that_is_missing_or_of_the_wrong_type_is_rejected(key):
    system, certificate = published(LOWER_BOUND)
    assert not is_accepted(system, {other: part for other, part in certificate.items() if other != key})
    assert not any(is_accepted(system, certificate | {key: rubbish}) for rubbish in WRONG_TYPES)


def test_a_certificate_proves_no_false_variant_of_its_statement():
    system, certificate = published(LOWER_BOUND)
    drawn = zip(range(60), mutants.mutants(0, [mutants.original(LOWER_BOUND)]), strict=False)
    variants = [certificate | {"statement": one.claim, "given": list(one.given)} for _, one in drawn]
    accepted = [one for one in variants if is_accepted(system, one)]
    assert 0 < len(accepted) < 20
    assert not any(is_refuted(system.name, one["statement"], one["given"]) for one in accepted)


@pytest.mark.parametrize(
    "changed",
    [
        {"step": E(2 * h[i] * STOCK + BELOW)},
        {"step": E(h[i] * STOCK + G[i - 1](STOCK))},
        {"step": STEP.xreplace({L[i]: L[i - 1]})},
        {"step": STEP, "boundary": b * positive_part(-y)},
    ],
    ids=["rate", "no-cap", "lead-time", "boundary"],
)
def test_a_certificate_fails_on_a_changed_recursion(changed):
    _, certificate = published(LOWER_BOUND)
    system = own(STEP).system
    certificate = found(Stated(system, certificate["statement"]), SECONDS)
    assert is_accepted(system, certificate)
    assert not is_accepted(own(**changed).system, certificate)


def test_a_certificate_fails_without_the_models_assumptions():
    system, certificate = published("chao-zhou/lemma-6/2")
    assert not is_accepted(replace(system, assumptions=()), certificate)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        ("h[i-1] >= 0 if i > 1 else b < 0", ()),
        ("b < 0", ("h[i-1] >= 0 if i > 1 else b > 0", "i == 1")),
    ],
)
def test_a_branch_that_is_not_chosen_needs_no_index(claim, given):
    assert is_refuted(BASE_STOCK, claim, given)
    assert not is_proved(BASE_STOCK, claim, given)


def test_check_and_prove_agree_on_a_change_that_breaks_the_assumptions():
    claim = "constant(min(cR[i], 0), cbarR[i])"
    assert is_proved(DUAL_MODE, claim) != is_refuted(DUAL_MODE, claim)


@pytest.mark.parametrize(
    ("symbol", "claim"),
    [
        (scalar("V", integer=True), "V <= N"),
        (scalar("j"), "constant(j*h[1] - h[1], h[1])"),
        (scalar("inf"), "inf + 1 > inf"),
    ],
    ids=str,
)
def test_a_users_symbol_is_not_taken_for_one_of_ours(symbol, claim):
    model = own(STEP + symbol * y, rate=symbol)
    assert is_refuted(model, claim)
    assert not (model.system and is_proved(model, claim))


def test_a_lemma_about_both_instances_is_not_read_of_the_second_alone():
    system = BASE_STOCK.system
    theorem = symbolic.theorem(system, "decreasing(alpha, alpha)", ["alpha == 0.9 or alpha == 0.95"])
    *_, goal = goals(theorem, [symbolic.lemma(system, "not (alpha != 0.9 or raised(alpha) < 0)")])
    case, uses = whole_range(theorem, goal.statement), [Use(0, {}, False), Use(0, {}, True)]
    with suppress(Rejected):
        assert not Guide(SECONDS).contradict(list(Obligation(goal, case, Unfolded(), uses).facts(())))


def test_the_boundary_is_not_assumed_convex():
    step = E(h[i] * STOCK + 3 * b * positive_part(-STOCK) + BELOW) + G[i - 1](y) + b * positive_part(-y)
    model = own(step, -b * positive_part(-y))
    stated = "g[1](y) >= h[1] or s[1] == inf", ("nonnegative_demand", "y >= 0")
    assert is_refuted(model, *stated)
    assert not is_proved(model, *stated)


@pytest.mark.parametrize("unread", ["0", "(s[i] if N < 0 else 0)", "sum(s[j] for j in range(1, 1))"])
def test_only_a_level_that_is_read_makes_the_costs_convex(unread):
    model = own(E(h[i] * STOCK - b * positive_part(STOCK - 12) + b * positive_part(STOCK - 40) + BELOW))
    if_convex = "g[i](y) <= h[i] + b*P(D(L[i]) <= y - 40) - b*P(D(L[i]) <= y - 12)"
    claim = f"{if_convex} or {unread} > 0"
    assert is_refuted(model, claim)
    assert not is_proved(model, claim, hints=(if_convex,))


@pytest.mark.parametrize(
    "statement",
    [
        "2*9**387420489 > 0",
        "(" * 9 + "2" + "**12)" * 9 + " > 0",
        "(" * 9 + "b" + "**12)" * 9 + " > 0",
        "max(2*floor(exp(1e300)), 1) > 0",
        "abs(" * 30 + "b - 1" + ")" * 30 + " >= 0",
        "(1 if " * 25 + "b" + " > 1 else 2)" * 25 + " > 0",
        "(1 > 0 if " * 25 + "b > 1" + " else 2 > b)" * 25,
    ],
    ids=["power", "tower", "symbolic-tower", "floor", "abs", "choices", "conditions"],
)
def test_a_statement_that_would_grow_without_bound_is_rejected(statement):
    leaf = {"unfold": [[], []], "uses": [], "outcomes": [], "refutation": []}
    certificate = {"model": "base-stock", "statement": statement, "given": [], "lemmas": [], "proofs": [leaf]}
    assert not is_accepted(BASE_STOCK.system, certificate)


def test_the_checker_imports_no_solver(python):
    modules = python(
        "import importlib, json, pkgutil, sys\n"
        "from _echelonic.proofs_check.proving import certificates, trusted\n"
        "for module in pkgutil.iter_modules(trusted.__path__):\n"
        "    importlib.import_module(f'{trusted.__name__}.{module.name}')\n"
        "print(json.dumps(list(sys.modules)))"
    )
    assert "_echelonic.proofs_check.proving.trusted.refutations" in modules
    assert not {"z3", "scipy.optimize", "_echelonic.proofs_check.proving.search"} & set(modules)
