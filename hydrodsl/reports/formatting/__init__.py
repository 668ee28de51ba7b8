"""Numbers, units and dates as people read them."""
