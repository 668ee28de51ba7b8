"""Many runs of one model: studies and sweeps."""
