"""The river in fixed units, its exact physics, and what comes of a schedule."""
