"""Solving the grid model with a MILP solver."""
