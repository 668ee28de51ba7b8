"""A model against what an operator recorded: `compare`, its hindsight, and `fit`."""
