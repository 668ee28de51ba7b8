"""Decisions on the exact physics, and the rules that they break."""
