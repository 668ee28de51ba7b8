"""Successive linear programming (SLP) in a trust region: the way to a good schedule."""
