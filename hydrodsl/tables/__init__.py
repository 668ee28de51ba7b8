"""Series and curves from CSV, TSV and xlsx files, as people really save them."""

from hydrodsl.tables.cell import Cell
from hydrodsl.tables.query import OPTIONS, Query
from hydrodsl.tables.store import Tables

__all__ = ["OPTIONS", "Cell", "Query", "Tables"]
