"""A module for each solver."""
