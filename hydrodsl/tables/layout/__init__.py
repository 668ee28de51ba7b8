"""From a grid of cells to a table with named columns and a row for each record."""
