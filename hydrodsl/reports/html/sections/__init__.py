"""A module for each section of a report. `page.SECTIONS` gives their order."""
