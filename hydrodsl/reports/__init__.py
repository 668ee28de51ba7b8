"""Outcomes as text, JSON, tables, figures and pages."""
