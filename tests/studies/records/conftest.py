from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from tests.reports.conftest import browser, opened, pointed  # noqa: F401


@pytest.fixture
def logged(tmp_path, monkeypatch):
    """Writes log.csv, a row for each day from 2025-01-01, and mill.cascade in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def write(text, **columns):
        rows = list(zip(*columns.values(), strict=True))
        lines = [",".join(["date", *columns])]
        for k, row in enumerate(rows):
            cells = ("" if np.isnan(value) else repr(float(value)) for value in row)
            lines.append(",".join([str(date(2025, 1, 1) + timedelta(k)), *cells]))
        Path("log.csv").write_text("\n".join(lines))
        head = f"horizon {{ start = 2025-01-01; steps = {len(rows)} days }}\n"
        aim = "" if "objective" in text else "\nobjective { maximize energy }\n"
        Path("mill.cascade").write_text(head + text + aim, encoding="utf-8")
        return "mill.cascade"

    return write
