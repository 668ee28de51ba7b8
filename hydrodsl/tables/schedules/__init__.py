"""Given decisions, from a table or from a result file."""
