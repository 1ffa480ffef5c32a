"""Long-run service measures, given the law of the customer-facing stage's net stock."""

from __future__ import annotations

from sympy import Expr, Piecewise, Sum
from sympy.logic.boolalg import Boolean

from _echelonic.derive.language.notation import Covered, Demand, N, Rank, Shortfall, i, j, per_stage, scalar
from _echelonic.derive.language.spec import Definition, Output
from _echelonic.derive.language.workings import AsReal, NotNegative, Share
from _echelonic.derive.models.serial import H, b, mu

# Stock net of backorders at stage 1, and on hand at the others, when costs are charged.
stock = per_stage("net_stock")
pipeline_cost, holding_cost, backorder_cost = map(scalar, ("pipeline_cost", "holding_cost", "backorder_cost"))
backorders, on_hand, in_stock = map(scalar, ("backorders", "on_hand", "in_stock"))
period_fill, stream_fill = scalar("period_fill"), scalar("stream_fill")


def customer_service(net_stock: Expr, periods_before_charge: Expr) -> tuple[Definition, ...]:
    """`net_stock` is stage 1's before the demand of `periods_before_charge` periods."""
    charged = net_stock - Demand(periods_before_charge)
    return (
        Definition(backorders, Shortfall(charged)),
        Definition(in_stock, Covered(charged)),
        # Where a period's demand arrives at once, what it adds to the backlog is unfilled.
        Definition(period_fill, 1 - (Shortfall(net_stock - Demand(1)) - Shortfall(net_stock)) / mu),
        # In a stream of orders, a unit is filled if stock reaches as far as its place in its order.
        Definition(stream_fill, Covered(net_stock - Rank())),
        Definition(on_hand, stock[1] + backorders),
        Definition(holding_cost, Sum(H[j] * stock[j], (j, 1, N)) + H[1] * backorders),
        Definition(backorder_cost, b * backorders),
    )


def service_outputs(fill_rate: Expr, given: Boolean) -> tuple[Output, ...]:
    return (
        Output("in_stock_probability", Share(in_stock), given),
        Output("fill_rate", fill_rate, given),
        Output("expected_backorders", NotNegative(backorders), given),
        Output("stock", NotNegative(Piecewise((stock[i], i > 1), (on_hand, True))), given),
        Output("cost_by_kind.holding", NotNegative(holding_cost), given),
        Output("cost_by_kind.pipeline", AsReal(pipeline_cost), given),
        Output("cost_by_kind.backorder", NotNegative(backorder_cost), given),
    )
