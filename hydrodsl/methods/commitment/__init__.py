"""Which units run: for given outflows, and in models too large for branch and bound."""
