"""Proven bounds, by Lagrangian duality, column generation and spatial branching."""
