"""Parts of the LP solvers: their solutions, and the steps of the interior-point method."""
