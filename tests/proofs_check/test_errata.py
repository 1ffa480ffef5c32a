"""The errata page. Its numbers are recomputed with NumPy and SciPy alone, or were found independently."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import expon, gamma, norm, poisson

import echelonic
from _echelonic.derive.models import MODELS
from _echelonic.proofs_check.claims import claims_of
from _echelonic.proofs_check.errata import counterexample, errata, mended_forms, page, standing

CLAIMS = {name: claim for model in MODELS for name, claim in claims_of(model).items()}
FAULTS = {fault.claims[0].removesuffix("/as-printed"): fault for fault in errata().faults}


@cache
def example_of(name):
    return counterexample(FAULTS[name.removesuffix("/as-printed")])


def remark_2(b, tail, reach):
    """s_2 and the bound for k = 1, when h = (1, 1) and each lead time's demand has this tail."""
    y, step = np.linspace(0, reach, 4001, retstep=True)
    beyond, masses = tail(y), -np.diff([1, *tail(y + step / 2)])
    first = np.minimum(1 - (b + 2) * beyond, 0)
    # Below zero, stage 1's slope is −(b + 1).
    second = 1 - (b + 1) + np.convolve(first + b + 1, masses)[: len(y)]
    # The cell that straddles zero counts half.
    second -= (first[0] + b + 1) * masses / 2
    return np.interp(0, second, y), np.interp(-1 / (b + 1), -beyond, y)


def compound_tail(mean):
    orders = np.arange(1, 15)
    return lambda y: gamma.sf(y[:, None], orders, scale=mean) @ poisson.pmf(orders, 1)


def two_mode_levels(keys):
    """The slopes of the chapter's (16)–(19) on the whole numbers from −1, below which they are constant."""
    y, alpha, mean = np.arange(-1, 120), keys["discount"], keys["demand"]["mean"]
    regular, levels = -(keys["backorder_cost"] + sum(keys["holding"])) * poisson.sf(y, mean), []
    for h, fast, slow in zip(keys["holding"], keys["expedited_cost"], keys["regular_cost"], strict=True):
        expedited = fast - slow + h + np.minimum(regular, 0)
        rising = np.maximum(expedited, 0)
        later = rising[0] + np.convolve(rising - rising[0], poisson.pmf(y + 1, mean))[: len(y)]
        regular = np.minimum(expedited, 0) + alpha * later - (alpha * fast - slow)
        levels.append([y[np.argmax(slope >= 0)] for slope in (expedited, regular)])
    return levels


def normal_bounds(keys):
    """Shang and Song's (27) and (28), for all stages."""
    h, b, time = np.array(keys["holding"]), keys["backorder_cost"], np.cumsum(keys["lead_time"])
    short = b + h.sum() - h.cumsum()
    demand = norm(keys["demand"]["mean"] * time, keys["demand"]["sd"] * np.sqrt(time))
    return demand.ppf(short / (b + h.sum())), demand.ppf(short / (short + h))


def before_and_after(keys, example):
    return np.array([normal_bounds(keys), normal_bounds(keys | example.at["change"])])


def gaps(keys, example):
    return np.diff(before_and_after(keys, example), axis=1)[:, 0, example.stage - 1]


def local_gains(side):
    def gains(keys, example):
        before, after = before_and_after(keys, example)[:, side]
        return np.diff(after - before, prepend=0)[[0, example.stage - 1]]

    return gains


def bend(keys, example):
    """One stage with h = 1 and a lead time of 1, by the tutorial's (9)."""
    levels, demand = np.arange(60)[:, None], np.arange(120)
    charges = np.maximum(levels - demand, keys["backorder_cost"] * (demand - levels))

    def cost(interval):
        means = keys["demand"]["mean"] * (2 + np.arange(interval))
        chances = poisson.pmf(demand, means[:, None]).mean(axis=0)
        return keys["fixed_cost"][0] / interval + (charges @ chances).min()

    return 2 * cost(example.at["T"]), cost(example.at["T"] - 1) + cost(example.at["T"] + 1)


SIDES = {
    "chao-zhou/remark-2": lambda keys, _: remark_2(keys["backorder_cost"], expon(scale=10).sf, 50),
    # For k = 3 the printed B is c^R_3 = 1.8, and its divisor is α³ c^E_1.
    "chao-zhou/theorem-10/25": lambda keys, _: (
        two_mode_levels(keys)[2][1],
        poisson.ppf(1.8 / (0.95**3 * 3), 40),
    ),
    "chao-zhou/proposition-13/1": lambda keys, _: (two_mode_levels(keys)[1][0], -np.inf),
    # At stage 1 the bounds are the level itself, by (20).
    "chao-zhou/section-3.3/lemma-8-step": lambda keys, _: (
        two_mode_levels(keys)[1][0],
        poisson.isf(9 / 33, 10),
    ),
    "chao-zhou/section-4/lead-times": lambda *_: (34.394, 32.506),
    "shang-song/proposition-5/downstream": gaps,
    "shang-song/proposition-9/b": lambda keys, example: before_and_after(keys, example)[
        :, 0, example.stage - 1
    ],
    "shang-song/proposition-10/a": local_gains(0),
    "shang-song/proposition-10/b/holding": local_gains(1),
    "shang-2011/proposition-6": bend,
    "shang-2011/theorem-2/1-unit-lead-times": lambda *_: (23, 24),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_faults_counterexample_has_the_sides_that_another_method_gives(name):
    example = example_of(name)
    expected = SIDES[name](FAULTS[name].instance, example)
    assert [float(example.left), float(example.right)] == pytest.approx(list(expected), rel=2e-5)


def test_remark_2_fails_for_the_chapters_own_compound_poisson_demand():
    assert remark_2(2, compound_tail(1), 4) == pytest.approx((1.47, 1.06), abs=5e-3)
    level, bound = remark_2(9, compound_tail(10), 50)
    assert f"the bound {bound:.2f} and the level {level:.2f}" in FAULTS["chao-zhou/remark-2"].example


def test_every_false_claim_is_filed_once_and_as_its_kind_says():
    known = errata()
    places = {"false": known.faults, "slip": known.slips, "beyond": [*known.warnings, *known.omitted]}
    filed = Counter(
        (name, kind) for kind, entries in places.items() for one in entries for name in one.claims
    )
    false = (claim for claim in CLAIMS.values() if claim.false)
    assert filed == Counter((claim.id, claim.kind.replace("loose", "slip")) for claim in false)


def test_the_page_and_the_readme_are_up_to_date(root, monkeypatch):
    """Only a whole run gives the counts of instances, so those are not compared."""

    def as_expected(name):
        claim = CLAIMS[name]
        verdicts = {"verdict": claim.expected, "expected": claim.expected}
        return SimpleNamespace(
            **verdicts, nontrivial=0, proved_stages=(2,), for_all_stages=bool(claim.theorem)
        )

    monkeypatch.setattr(
        "_echelonic.proofs_check.errata.counterexample", lambda fault: example_of(fault.claims[0])
    )
    entries = [*errata().faults, *errata().slips]
    written = page({one.claims[0]: standing([*map(as_expected, mended_forms(one))]) for one in entries})
    stored, readme = ((root / name).read_text(encoding="utf-8") for name in ("docs/errata.md", "README.md"))
    assert re.sub(r"holds on \d+", "holds on 0", stored) == written
    assert re.findall(r"(\d+)\s+faults", readme) == [str(stored.count("\n### "))]


def test_no_page_is_written_from_an_instance_that_refutes_nothing():
    fault = FAULTS["shang-song/proposition-9/b"]
    with pytest.raises(echelonic.InputError, match="is not refuted"):
        counterexample(replace(fault, instance=fault.instance | {"backorder_cost": 30}))


def test_no_page_is_written_if_a_mended_form_fails(monkeypatch):
    fault = FAULTS["shang-song/proposition-9/b"]
    printed, (mended, _) = CLAIMS[fault.claims[0]], mended_forms(fault)
    monkeypatch.setitem(claims_of("base-stock"), mended, replace(printed, id=mended, false=False))
    with pytest.raises(echelonic.InputError, match="mended: is refuted on the instance"):
        counterexample(fault)
    with pytest.raises(echelonic.InputError, match="cannot stand"):
        standing(echelonic.check(mended, instance=fault.instance).claims)
