"""Faults and doubts that no single statement shows."""
