"""Choosing integers with HiGHS: commitments, conditions and the sides of kinks."""
