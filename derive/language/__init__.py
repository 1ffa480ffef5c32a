"""What models are written in: symbols and nodes, their spelling, and the declaration of a model."""
