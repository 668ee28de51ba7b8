"""A language and compiler for hydropower scheduling."""
