"""From text to a tree, with errors in the terms of the model."""
