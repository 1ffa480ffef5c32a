import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from scipy.stats import norm

import echelonic
from _echelonic.proofs_check import reproducing
from _echelonic.proofs_check.published import chao_zhou, parse_paper, printed_tables
from _echelonic.proofs_check.reproducing import compared, matches

PAPER = '''
source = "A paper"
[costs]
title = "Costs"
printed = """
case | cost level
   a | 1.25     3
   b | 2.05     .
"""
[[costs.misprint]]
note = "two digits are swapped."
recomputed.b.cost = "2.50"
'''


def departures(report):
    return {
        (table.id.split("/")[1], figure.row, figure.column): figure.status
        for table in report.tables
        for figure in table.figures
        if figure.status != "agrees"
    }


def test_shang_and_songs_first_seven_tables_reproduce_apart_from_the_misprints():
    report = echelonic.reproduce("shang-song-2003/table-[1-7]")
    assert [len(table.figures) for table in report.tables] == [320, 36, 36, 36, 75, 75, 35]
    assert departures(report) == {
        ("table-1", "9 LLLH", "s3a"): "differs",
        ("table-1", "9 LLLH", "error"): "misprint",
        ("table-3", "affine 0.25 2", "heuristic_cost"): "misprint",
        ("table-5", "L1", "error"): "misprint",
        ("table-5", "L2", "error"): "misprint",
        ("table-5", "L4", "error"): "misprint",
        ("table-6", "HLHH", "heuristic_cost"): "misprint",
    }


def test_the_beer_game_and_the_text_differ_only_as_recorded():
    report = echelonic.reproduce(["shang-song-2003/table-8", "shang-song-2003/text"])
    assert report.counts == {"agrees": 69, "misprint": 2, "differs": 9, "unexpected": 0}


def test_cutting_off_the_normal_tails_comes_near_table_8_as_its_note_says():
    y, demand = np.arange(-600, 1000), np.arange(400)
    cost, levels = 11 * np.maximum(-y, 0), []
    for time in (5, 4, 4, 3):
        law = norm(50 * time, 10 * time**0.5)
        masses = law.pdf(demand) * (abs(demand - law.mean()) <= 3 * law.std())
        cost = np.convolve(0.25 * y + cost, masses)[: len(y)]
        best = np.where(y > 200, cost, np.inf).argmin()
        levels.append(y[best])
        cost[best:] = cost[best]
    assert (levels, round(cost[-1])) == ([294, 505, 711, 862], 400)


def test_shangs_table_reproduces_apart_from_three_myopic_levels():
    report = echelonic.reproduce("shang-2011")
    assert report.counts["agrees"] == 67
    assert departures(report) == {("table-1", "s1m", f"t={t}"): "misprint" for t in (5, 4, 2)}


@pytest.mark.parametrize("pattern", ["nonstationary", "Shang 2011", "shang_2011/table-1", ["shang-20*"]])
def test_a_pattern_is_a_model_or_part_of_an_id_in_any_spelling(pattern):
    assert [table.id for table in echelonic.reproduce(pattern).tables] == ["shang-2011/table-1"]


def test_the_two_mode_study_has_3024_instances_and_its_first_432_come_out_as_recorded():
    poisson, other = (printed_tables()[f"chao-zhou/{name}"] for name in ("poisson", "negative-binomial"))
    assert [len(table.recipe.cases(table.rows)) for table in (poisson, other)] == [1296, 1728]
    first, recipe = replace(poisson, rows=poisson.rows[:1]), poisson.recipe
    errors = [recipe.compute(case) for case in recipe.cases(first.rows)]
    assert min(errors) > -1e-9
    assert {figure.status for figure in compared(first, recipe.collect(first.rows, errors)).figures} == {
        "differs"
    }


def test_the_cost_of_a_finite_horizon_is_that_of_following_the_policy_period_by_period():
    holding, fast, slow, backorder, discount, demands = (1, 0.5), (4, 5), (2, 1), 12, 0.9, (0, 1, 3)
    result = echelonic.solve(
        {
            "model": "dual-mode",
            "holding": holding,
            "expedited_cost": fast,
            "regular_cost": slow,
            "backorder_cost": backorder,
            "discount": discount,
            "demand": {"distribution": "discrete", "history": demands},
        }
    )
    states, cost = {(0, 0): 1.0}, 0
    for period in range(12):
        following = Counter()
        for stocks, chance in states.items():
            supply, spent, ordered = math.inf, 0, [0, 0]
            for stage in (1, 0):
                ordered[stage] = max(stocks[stage], min(result.regular_levels[stage], supply))
                supply = max(stocks[stage], min(result.expedited_levels[stage], ordered[stage]))
                spent += fast[stage] * (supply - stocks[stage]) + slow[stage] * (ordered[stage] - supply)
                spent += holding[stage] * (supply - sum(demands) / 3)
            spent += (backorder + sum(holding)) * sum(max(demand - supply, 0) for demand in demands) / 3
            cost += discount**period * chance * spent
            for demand in demands:
                following[ordered[0] - demand, ordered[1] - demand] += chance / 3
        states = following
    assert chao_zhou.cost_over(12, result, discount) == pytest.approx(cost, rel=1e-12)


@pytest.mark.parametrize(
    ("printed", "value", "expected"),
    [
        ("12.688", 12.68849, True),
        ("12.688", 12.68851, False),
        ("56.12", 56.1249, True),
        ("-4", -4, True),
        ("18", 19, False),
        ("<1.5", 1.49, True),
        ("<1.5", 1.5, False),
        ("46.01±0.06", 45.96, True),
        ("46.01±0.06", 45.94, False),
        ("-", -math.inf, True),
        ("-", 0, False),
        ("0", None, False),
        ("1.5", math.nan, False),
    ],
)
def test_a_figure_agrees_to_its_printed_places(printed, value, expected):
    assert matches(printed, value) is expected


@pytest.mark.parametrize(("cost", "status"), [(2.5, "misprint"), (2.6, "unexpected"), (2.05, "unexpected")])
def test_a_note_excuses_only_the_value_that_it_records(cost, status):
    (table,) = parse_paper("paper", PAPER)
    figures = compared(table, [{"cost": 1.25, "level": 4}, {"cost": cost}]).figures
    assert [figure.status for figure in figures] == ["agrees", "unexpected", status]


def test_a_note_must_name_a_cell():
    with pytest.raises(ValueError, match="cells that it lacks"):
        parse_paper("paper", PAPER.replace("recomputed.b", "recomputed.c"))


def test_workers_change_nothing():
    steps = []
    alone = echelonic.reproduce("song*table-5", progress=lambda *step: steps.append(step))
    with ThreadPoolExecutor(1) as pool:
        assert echelonic.reproduce("song*table-5", executor=pool) == alone
    assert echelonic.reproduce("song*table-5", jobs=2) == alone
    assert steps == [(done, 5) for done in range(1, 6)]
    with pytest.raises(FrozenInstanceError):
        alone.tables = ()


def test_the_command_sets_printed_beside_recomputed(cli):
    run = cli("reproduce", "shang-song-2003/table-3", "--jobs", 1)
    assert run.status == 0
    assert "[1] 38.475      38.457" in run.out
    assert "[1] misprint: two digits are swapped" in run.out
    as_json = cli("reproduce", "shang-song-2003/table-3", "--jobs", 1, "--json").json
    assert as_json == echelonic.reproduce("shang-song-2003/table-3").to_dict()


def test_a_figure_printed_as_a_round_number_is_recomputed_with_decimals():
    assert "223.382 0.46" in " ".join(str(echelonic.reproduce("text-costs")).split())


def test_the_command_exits_1_on_a_mismatch_with_no_note(cli, monkeypatch):
    table = replace(printed_tables()["shang-song-2003/table-3"], known={})
    monkeypatch.setattr(reproducing, "printed_tables", lambda: {table.id: table})
    run = cli("reproduce", "--jobs", 1)
    assert run.status == 1
    assert run.out.endswith("1 unexpected\n")


def test_the_command_lists_tables_and_refuses_a_pattern_that_matches_none(cli):
    assert [line.split()[0] for line in cli("reproduce", "--list", "CHAO").out.splitlines()] == [
        "chao-zhou/poisson",
        "chao-zhou/negative-binomial",
    ]
    assert [table["id"] for table in cli("reproduce", "--list", "--json").json["tables"]] == [
        *printed_tables()
    ]
    run = cli("reproduce", "chao-zou")
    assert (run.status, run.out) == (2, "")
    assert "did you mean chao-zhou?" in run.err
