"""Solvers of mixed-integer programs, a module for each. Knows nothing of rivers."""
