"""Long-run service measures, given the law of the customer-facing stage's net stock."""

from __future__ import annotations

from sympy import Expr, Sum

from _echelonic.derive.language.notation import Covered, Demand, N, Rank, Shortfall, j, per_stage, scalar
from _echelonic.derive.language.spec import Definition
from _echelonic.derive.models.serial import H, b, mu

# Stock net of backorders at stage 1, and on hand at the others, when costs are charged.
stock = per_stage("net_stock")
pipeline_cost = scalar("pipeline_cost")


def customer_service(net_stock: Expr, periods_before_charge: Expr) -> tuple[Definition, ...]:
    """`net_stock` is stage 1's before the demand of `periods_before_charge` periods."""
    charged = net_stock - Demand(periods_before_charge)
    backorders = scalar("backorders")
    return (
        Definition(backorders, Shortfall(charged)),
        Definition(scalar("in_stock"), Covered(charged)),
        # Where a period's demand arrives at once, what it adds to the backlog is unfilled.
        Definition(scalar("period_fill"), 1 - (Shortfall(net_stock - Demand(1)) - Shortfall(net_stock)) / mu),
        # In a stream of orders, a unit is filled if stock reaches as far as its place in its order.
        Definition(scalar("stream_fill"), Covered(net_stock - Rank())),
        Definition(scalar("on_hand"), stock[1] + backorders),
        Definition(scalar("holding_cost"), Sum(H[j] * stock[j], (j, 1, N)) + H[1] * backorders),
        Definition(scalar("backorder_cost"), b * backorders),
    )
