"""The piecewise-linear surface, with SOS2 sets."""
