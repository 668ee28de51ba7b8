"""Ways to find, bound and explain schedules."""
