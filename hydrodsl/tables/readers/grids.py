"""The values of a workbook's sheets, as calamine reads them.

This file also runs as a program of its own, so it imports nothing of hydrodsl. Calamine holds a
sheet as a full rectangle, and ends its process when a damaged file makes that too large.
"""

import io
import marshal
import sys
from datetime import date, datetime, time, timedelta
from typing import Any

Grid = list[list[str | float]]

_MOST_MEMORY = 3 << 30
_DAYS_ONE = {date(1900, 1, 1), date(1904, 1, 2)}  # the number 1 in each date system


def read(data: bytes, name: str | None, most: int) -> tuple[list[str], dict[str, Grid | None]]:
    """The names of all sheets; and the sheet of that name, or else those that are not hidden.

    A grid is None once there are more than `most` cells.
    """
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    pages = [page for page in book.sheets_metadata if page.typ == calamine.SheetTypeEnum.WorkSheet]
    grids: dict[str, Grid | None] = {}
    for page in pages:
        if page.name == name or (
            name is None and page.visible == calamine.SheetVisibleEnum.Visible
        ):
            sheet = book.get_sheet_by_name(page.name)
            last_row, last_column = sheet.end or (0, 0)
            most -= (last_row + 1) * (last_column + 1)
            grids[page.name] = _spelt(sheet.to_python(skip_empty_area=False)) if most >= 0 else None
    return [page.name for page in pages], grids


def _spelt(rows: list[list[Any]]) -> Grid:
    """Numbers stay numbers, and all else becomes text."""
    clocks = {at for row in rows[:200] for at, value in enumerate(row) if type(value) is time}
    for row in rows:
        for at, value in enumerate(row):
            if type(value) is not float:
                row[at] = "24:00" if at in clocks and value in _DAYS_ONE else _text(value)
    return rows


def _text(value: object) -> str | float:
    match value:
        case str():
            return value.strip()
        case bool():
            return str(value).upper()
        case int():
            return float(value)
        case datetime():
            # A series filled down by adding 1/24 drifts by fractions of a second.
            if value.microsecond and value.year < 9999:
                value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            return value.isoformat(" ").removesuffix(" 00:00:00").removesuffix(":00")
        case time():
            return _text(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return str(value)


def _serve() -> None:
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    sys.path[:], *arguments = marshal.loads(sys.stdin.buffer.read())
    sys.stdout.buffer.write(marshal.dumps(read(*arguments)))


if __name__ == "__main__":
    _serve()
