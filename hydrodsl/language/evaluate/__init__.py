"""From the tree of an expression to its value and unit."""
