"""Six worked examples, whose figures were computed apart from this package."""


def system(model, demand, backorder_cost, holding, lead_time, fixed_cost):
    if isinstance(demand, int):
        demand = {"distribution": "poisson", "mean": demand}
    costs = {"backorder_cost": backorder_cost, "holding": holding, "fixed_cost": fixed_cost}
    return {"model": model, "demand": demand, "lead_time": lead_time, **costs}


ORDERS = {"distribution": "compound_poisson", "rate": 2, "sizes": [1, 2, 3], "probabilities": [0.5, 0.3, 0.2]}
TABLE = {"distribution": "discrete", "values": [0, 1, 2, 4], "probabilities": [0.3, 0.3, 0.2, 0.2]}
SYSTEMS = {
    "B1": system("batch", 2, 9, [1, 0.5], [1, 2], [4, 20]),
    "B2": system("batch", 5, 30, [1, 0.5, 0.25], [0.5, 1, 2], [20, 5, 40]),
    "B3": system("batch", ORDERS, 20, [0.5, 0.5, 1], [1, 1, 1], [2, 30, 10]),
    "I1": system("interval", 2, 9, [1, 0.5], [1, 2], [4, 20]),
    "I2": system("interval", 5, 30, [1, 0.5, 0.25], [1, 1, 2], [20, 5, 40]),
    "I3": system("interval", TABLE, 20, [0.5, 0.5, 1], [0, 3, 1], [2, 30, 10]),
}
# name, sizes, levels, cost, lower bounds, upper bounds, local levels, their cost
GIVEN_SIZES = [
    ("B1", (3, 12), (2, 6), 13.941259, (2, 4), (2, 6), (2, 0), 14.024672),
    ("B2", (5, 10, 30), (4, 10, 21), 47.229680, (4, 9, 17), (4, 10, 22), (5, 0, 0), 47.800903),
    ("B3", (4, 8, 8), (8, 11, 13), 46.317793, (8, 10, 13), (8, 12, 15), (9, 0, -8), 46.488902),
    ("I1", (3, 6), (10, 20), 16.143010, (10, 19), (10, 22), (10, 13), 16.362874),
    ("I2", (2, 4, 8), (21, 38, 71), 48.181789, (21, 35, 64), (21, 39, 73), (21, 22, 44), 49.208181),
    ("I3", (2, 4, 4), (6, 16, 16), 30.281077, (6, 15, 15), (6, 16, 17), (6, 12, 5), 32.717960),
]
# name, sizes, levels, cost, the costs of Heuristics 1 and 2, local sizes, their cost
BEST_SIZES = [
    ("B1", (5, 15), (2, 5), 13.281520, (13.281520, 13.281520), (5, 15), 13.468894),
    ("B2", (14, 14, 42), (2, 9, 20), 36.956614, (36.958060, 36.958060), (14, 14, 42), 38.017543),
    ("B3", (8, 16, 16), (6, 9, 11), 40.628611, (40.928851, 40.928851), (5, 15, 15), 41.096233),
    ("I1", (2, 6), (8, 21), 16.072888, (16.072888, 16.072888), (2, 6), 16.072888),
    ("I2", (3, 3, 6), (26, 31, 60), 46.005927, (46.016693, 46.394483), (2, 2, 8), 47.340433),
    ("I3", (1, 6, 6), (4, 19, 19), 29.031416, (29.031416, 29.031416), (1, 5, 5), 31.369972),
]
