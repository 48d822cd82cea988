"""Results as Excel or CSV, in which a name such as "=A1" stays text."""

import math
import re
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from Orange.data import Table

from ..atomic import replacing
from ..feedback import WinechemError
from .csv_writer import table_rows, write_table

_EXCEL_ROWS = 1_048_575
#: Characters that an Excel file cannot hold.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def export_table(table: Table, path: Path) -> None:
    """Write `table` by the ending of `path`. A failure leaves an older file as it was."""
    write = {".csv": write_table, ".xlsx": _write_excel}.get(path.suffix.lower())
    if write is None:
        raise WinechemError(f"{path.name} was not saved. End its name with .xlsx or .csv.")
    with replacing(path) as scratch:
        write(scratch, table)


def _write_excel(path: Path, table: Table) -> None:
    if len(table) > _EXCEL_ROWS:
        raise WinechemError(f"Excel holds {_EXCEL_ROWS:,} rows at most. Export as CSV.")
    variables = [*table.domain.metas, *table.domain.class_vars, *table.domain.attributes]
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        sheet = book.create_sheet("Results")
        sheet.freeze_panes = "B2"
        for number, variable in enumerate(variables, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = max(
                14, len(variable.name) + 3
            )

        def cell(value: object, bold: bool = False) -> object:
            if not isinstance(value, str):
                return None if isinstance(value, float) and not math.isfinite(value) else value
            text = WriteOnlyCell(sheet, _CONTROL.sub("\ufffd", value))
            text.data_type = "s"  # or openpyxl would store "=A1" as a formula
            if bold:
                text.font = Font(bold=True)
            return text

        sheet.append([cell(variable.name, bold=True) for variable in variables])
        for row in table_rows(table, variables):
            sheet.append([cell(value) for value in row])
        book.save(file)
