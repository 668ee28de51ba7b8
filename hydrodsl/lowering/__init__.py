"""From a cascade to matrices, and from column values back to flows."""
