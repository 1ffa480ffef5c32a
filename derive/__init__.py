"""The mathematics: notation, each model's recursion and bounds, the passes over them, and printing."""
