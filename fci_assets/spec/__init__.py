"""The spec: its model, its formulas and the presets."""
