"""Reading files within limits, and writing them whole or not at all."""

from hydrodsl.files.reading import MOST_BYTES, AnyPath, read_bytes, read_text
from hydrodsl.files.writing import check_output, replacing

__all__ = ["MOST_BYTES", "AnyPath", "check_output", "read_bytes", "read_text", "replacing"]
