"""A policy for people and programs to read."""
