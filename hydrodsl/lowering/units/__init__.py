"""Plants with units, and switched pumps, in the core and on each surface."""
