"""`assembly`: the tree itself, with every item's parts in stock beside it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.random import Generator

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.fields import shown
from _echelonic.numeric.simulation.customers import customers_of
from _echelonic.numeric.simulation.experiment import Books, Experiment
from _echelonic.numeric.simulation.tree import Stage, Tree, order_up_to

POLICY_KEYS = ("levels",)


def experiment(instance: Any, policy: Mapping[str, Any]) -> Experiment:
    items, levels = instance.items, policy["levels"]
    parts: dict[str | None, list[int]] = {}
    for number, item in enumerate(items):
        parts.setdefault(item.successor, []).append(number)
    order, holding = _by_time_to_customer(items, parts)
    for number in order:
        if levels[number] == -math.inf or (number == order[-1] and levels[number] == math.inf):
            cause = "has an infinite level, so there is no long run to simulate"
            raise InputError("policy.levels", f"item {shown(items[number].name)} {cause}")
    place = {items[number].name: position for position, number in enumerate(order)}
    stages = [
        Stage(holding[number], Fraction(str(items[number].lead_time)), place.get(items[number].successor))
        for number in order
    ]
    tree = Tree(
        stages=stages,
        customers=customers_of(instance.demand),
        backorder_cost=float(instance.backorder_cost),
        ordering=order_up_to([levels[number] for number in order]),
        periodic=instance.review == "periodic",
    )
    by_stage = tree.experiment(locations=tuple(item.name for item in items))

    def run(rng: Generator, runs: int) -> Books:
        books = by_stage.run(rng, runs)
        return replace(books, stock=books.stock[:, np.argsort(order)])

    return replace(by_stage, run=run)


def _by_time_to_customer(
    items: Sequence[Any], parts: Mapping[str | None, list[int]]
) -> tuple[list[int], dict[int, float]]:
    """The items' numbers in the order that the policy keeps them in step, and their echelon rates."""
    downward = list(parts[None])
    rank = {None: (Fraction(0), 0)}
    for number in downward:
        item = items[number]
        time, depth = rank[item.successor]
        rank[item.name] = (time + Fraction(str(item.lead_time)), depth + 1)
        downward += parts.get(item.name, [])
    local: dict[int, float] = {}
    echelon: dict[int, float] = {}
    for number in reversed(downward):
        item = items[number]
        of_parts = sum(local[part] for part in parts.get(item.name, []))
        echelon[number] = (
            float(item.local_holding) - of_parts if item.holding is None else float(item.holding)
        )
        local[number] = echelon[number] + of_parts
    order = sorted(downward, key=lambda number: (rank[items[number].name], number))
    # Of the bought items that take longest, the last that costs anything to hold sets the pace.
    longest = rank[items[order[-1]].name][0]
    bought = [n for n in order if items[n].name not in parts and rank[items[n].name][0] == longest]
    order.sort(key=[n for n in bought if echelon[n]][-1:].__contains__)
    return order, echelon
