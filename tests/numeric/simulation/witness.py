"""Short simulations, and their comparison with exact results."""

import echelonic

# Many figures are compared at once, so each gets twice its 95% half-width: one miss in 10,000.
MARGIN = 2
SERVICE = ("in_stock_probability", "fill_rate", "expected_backorders", "stock", "cost_by_kind")


def poisson(mean):
    return {"distribution": "poisson", "mean": mean}


def brief(instance, seed=0):
    return echelonic.simulate(instance, seed=seed, effort=0.005)


def exact(instance):
    return (echelonic.evaluate if "policy" in instance else echelonic.solve)(instance)


def agrees(value, estimate, half_width):
    return abs(value - estimate) <= MARGIN * half_width + 1e-6 * abs(value) + 1e-9


def figures(value, name=""):
    """The numbers in nested lists and tables, by their paths."""
    if not isinstance(value, dict | list):
        return {} if value is None else {name: value}
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    return {path: n for key, entry in entries for path, n in figures(entry, f"{name}/{key}").items()}


def confirm(instance, measures=()):
    """Assert that a simulation agrees with the solver on the cost and on every figure of `measures`."""
    solved, simulated = exact(instance).to_dict(), brief(instance).to_dict()
    widths = {**simulated["half_widths"], "cost": simulated["half_width"]}
    assert widths["cost"] <= 0.05 * abs(solved["cost"]), "the interval is too wide to confirm anything"
    for key in ("cost", *measures):
        values, estimates, half_widths = (figures(source[key], key) for source in (solved, simulated, widths))
        assert values and values.keys() == estimates.keys()
        for name, value in values.items():
            assert agrees(value, estimates[name], half_widths[name]), (name, value, estimates[name])
    return simulated
