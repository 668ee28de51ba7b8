"""What follows from a model before any schedule is known."""
