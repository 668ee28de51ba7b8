"""Model, start and solution files. Knows nothing of rivers."""
