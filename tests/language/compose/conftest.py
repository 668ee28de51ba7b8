import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.language import load


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / next(iter(files))

    return write


@pytest.fixture
def refused(write):
    def refused(files):
        with pytest.raises(InputError) as caught:
            load(write(files))
        return [found for found in caught.value.diagnostics if found.severity == "error"]

    return refused
