"""The `scenarios` block: a model's text, read once for each of its futures."""
