"""The linearisation about a schedule."""
