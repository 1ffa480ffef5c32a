"""One folder for each model: its instance, its results, and whatever search it needs."""
