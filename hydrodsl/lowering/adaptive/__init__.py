"""Grids that are sized for each plant and step by a stated error, with sets only where needed."""
