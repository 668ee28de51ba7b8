"""One tree of a model, the files that it includes, and the rows of its tables."""
