"""Model files for outside solvers, and their solutions on the way back."""
