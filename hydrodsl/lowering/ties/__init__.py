"""Columns that follow from others. Each kind of tie knows how every surface closes it."""
