"""Time and memory to read one series from a large table, beside pandas.

Run it as `python -m benchmarks.tables`. Each reading is a process of its own. The figures are its
CPU time and its growth in peak memory from after the imports.
"""

import importlib
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

FIRST = datetime(1910, 1, 1)
SIZES = (100_000, 1_000_000)
FILES = {
    "ISO times": "iso.csv",
    "German times and numbers, in quotes": "german.csv",
    "a column for each hour": "across.csv",
    "JSON records": "records.json",
    "xlsx": "book.xlsx",
}


def hours(count: int) -> Iterator[tuple[datetime, float]]:
    return ((FIRST + timedelta(hours=n), 20 + n * 7919 % 10_007 / 100) for n in range(count))


def write(path: Path, count: int) -> None:
    if path.suffix == ".xlsx":
        from openpyxl import Workbook

        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [("time", "flow"), *hours(count)]:
            sheet.append(row)
        book.save(path)
    elif path.stem == "records":
        path.write_text(
            json.dumps([{"time": f"{t}", "flow": round(v, 2)} for t, v in hours(count)])
        )
    elif path.stem == "across":
        head = "flow\nDate," + ",".join(map(str, range(1, 25)))
        cells = (f"\n{t.date()}" * (t.hour == 0) + f",{v:.2f}" for t, v in hours(count))
        path.write_text(head + "".join(cells))
    elif path.stem == "german":
        rows = (
            f'"{t:%d.%m.%Y %H:%M}";"' + f'{v:.2f}"\n'.replace(".", ",") for t, v in hours(count)
        )
        path.write_text("time;flow\n" + "".join(rows))
    else:
        path.write_text("time,flow\n" + "".join(f"{t},{v:.2f}\n" for t, v in hours(count)))


def by_hydrodsl(path: Path, days: int) -> Any:
    import numpy as np

    from hydrodsl.tables import Query, Tables

    edges = (np.datetime64(FIRST, "D") + np.arange(days + 1)).astype("datetime64[s]")
    return Tables().series(Query(path, ("flow",)), edges)


def by_pandas(path: Path, days: int) -> Any:
    """It is told the format, and checks nothing."""
    import pandas as pd

    if path.stem == "across":
        return pd.read_csv(path, header=1, index_col=0, parse_dates=True).mean(axis=1)[:days]
    if path.suffix == ".csv":
        german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
        frame = pd.read_csv(path, parse_dates=["time"], **german if path.stem == "german" else {})
    elif path.suffix == ".json":
        frame = pd.read_json(path, dtype=False)
        frame["time"] = pd.to_datetime(frame["time"])
    else:
        frame = pd.read_excel(path, engine="openpyxl")
    return frame.set_index(frame["time"].dt.round("s"))["flow"].resample("D").mean()[:days]


def measure(reader: str, path: Path, count: int) -> None:
    def megabytes() -> float:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)

    importlib.import_module("pandas" if reader == "pandas" else "hydrodsl.tables")
    start, held = time.process_time(), megabytes()
    means = (by_pandas if reader == "pandas" else by_hydrodsl)(path, count // 24)
    print(time.process_time() - start, megabytes() - held, means.mean())


def apart(task: str, path: Path, count: int) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.tables", task, str(path), str(count)]
    return [*map(float, subprocess.check_output(command).split())]


def main(folder: Path) -> None:
    print("| File | 100,000 values | A million | Growth in time, memory | Time against pandas |")
    print("|---|---|---|---|---|")
    for title, name in FILES.items():
        costs, path = [], folder / name
        sizes = [
            size // 2 if path.suffix == ".xlsx" else size for size in SIZES
        ]  # a million pass the limit
        for count in sizes:
            apart("write", path, count)
            costs.append(apart("hydrodsl", path, count))
        (small, little, _), (large, much, mean) = costs
        peer, _, peer_mean = apart("pandas", path, sizes[-1])
        assert abs(mean - peer_mean) < 1e-9 * mean
        title += ", half as many" * (sizes[-1] < SIZES[-1])
        print(
            f"| {title} | {small:.2f} s, {little:.0f} MB | {large:.1f} s, {much:.0f} MB "
            f"| {large / small:.1f}, {much / little:.1f} | {large / peer:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
    elif sys.argv[1] == "write":
        write(Path(sys.argv[2]), int(sys.argv[3]))
    else:
        measure(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
