"""When each row of a table holds, and which rows cover a horizon."""
