from pathlib import Path

import pytest

from tests.tables.asking import File


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda content, name="t.csv": File(Path(name), content)
