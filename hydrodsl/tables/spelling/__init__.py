"""How one cell spells a number, a date or a name."""
