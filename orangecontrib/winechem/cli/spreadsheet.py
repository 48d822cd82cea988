"""The former home of `io.csv_writer`. Delete it once `io.export` imports that module."""

from ..io.csv_writer import table_rows as _rows
from ..io.csv_writer import write_table

__all__ = ["_rows", "write_table"]
