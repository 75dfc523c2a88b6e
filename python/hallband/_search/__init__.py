"""The calls that search for orderings and bounds, with their certificates and checkpoints."""
