"""Several futures of one river, and the one model that holds them all."""
