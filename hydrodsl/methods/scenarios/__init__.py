"""Solving under uncertainty: the extensive form, and what foresight would be worth."""
