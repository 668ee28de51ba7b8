"""Sparse mixed-integer programs with SOS2 sets. Knows nothing of rivers."""
