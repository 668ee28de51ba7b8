"""Time and memory of whole processes, beside peers. Run `python -m benchmarks`."""
