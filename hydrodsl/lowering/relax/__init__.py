"""The convex relaxation."""
