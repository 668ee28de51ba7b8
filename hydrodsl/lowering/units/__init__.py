"""Plants with units, and other switched machines, in the core and on each surface."""
