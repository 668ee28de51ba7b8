"""A reader for each kind of block, which makes a part of the model."""
