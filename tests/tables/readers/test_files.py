import errno
import gzip
import io
import os
import stat
import threading
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from hydrodsl.files import MOST_BYTES, check_output, read_bytes, read_text, replacing
from tests.tables.asking import refusal, workbook


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    return path


def write(path, inputs=(), then=None):
    with replacing(path, inputs) as stream:
        stream.write(b"new")
        if then is not None:
            raise then


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_as_notepad_saves_it(old, encoding):
    old.write_bytes("reservoir Tørdal {\r\n}\r".encode(encoding))
    warnings = []
    assert read_text(old, warnings=warnings) == "reservoir Tørdal {\n}\n"
    assert not warnings


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        *((words, "cp1252") for words in ("Tørdal", "Emborcação", "Å", "“A” # m³", "Größe")),
        *((words, "gb18030") for words in ("小湾", "糯扎渡", "三峡 # 汛期")),
        ("Tørdal" + " m³/s hm³ km²" * 9, "cp1252"),
        ("Włocławek", "cp1250"),
        ("Братск", "cp1251"),
        ("Κρεμαστά", "cp1253"),
        ("黒部ダム", "cp932"),
        ("소양강", "cp949"),
    ],
)
def test_a_code_page_is_guessed_with_a_warning(old, words, encoding):
    text = f"# A model\nreservoir {words} {{}}\n"
    old.write_bytes(text.encode(encoding))
    warnings = []
    assert read_text(old, warnings=warnings) == text
    assert [(w.code, w.span.line) for w in warnings] == [("W301", 2)]


def test_a_stray_byte_does_not_spoil_utf8(old):
    old.write_bytes("Tørdal, Água, ".encode() + "Vallée".encode("cp1252"))
    assert read_text(old) == "Tørdal, Água, Vallée"


def test_an_unreadable_file_says_why(old):
    assert refusal(read_bytes, old.with_name("Out.txt")).help == "did you mean `out.txt`?"
    assert "a folder" in refusal(read_bytes, old.parent).message
    assert refusal(read_bytes, "a\0b").code == "E301"
    old.write_bytes(gzip.compress(b"abc" * 99)[:-9])
    assert "cut short" in refusal(read_bytes, old).message


def sparse(path):
    os.truncate(path, MOST_BYTES + 1)


def packed(path):
    path.write_bytes(gzip.compress(bytes(1_000_000)) * 101)


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for part in range(101):
            archive.writestr(f"xl/{part}.xml", bytes(1_000_000))


@pytest.mark.parametrize("make", [sparse, packed, zipped])
def test_a_huge_file_is_refused_before_it_is_held(file, make):
    table = file("")
    make(table.path)
    tracemalloc.start()
    try:
        assert refusal(table.columns, "x").code == "E302"
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("cell", "count"), [("1\n", 2_000_001), (",", 20_000_001)])
def test_too_many_rows_or_cells(file, cell, count):
    assert refusal(file("x,y\n" + cell * count).columns, "x").code == "E302"


def test_a_sheet_that_claims_to_be_huge_costs_nothing(file):
    changed = io.BytesIO()
    plain = zipfile.ZipFile(io.BytesIO(workbook(A=[["x"], [1]])))
    with zipfile.ZipFile(changed, "w") as archive:
        for name in plain.namelist():
            archive.writestr(name, plain.read(name).replace(b"A1:A2", b"A1:XFD1048576"))
    assert b"XFD1048576" in changed.getvalue()
    assert file(changed.getvalue()).columns("x") == [[1]]


def test_a_replaced_file_keeps_its_permissions_and_links(old):
    old.chmod(0o640)
    link = old.with_name("link")
    link.symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert old.read_text() == "new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_a_writer_may_close_its_stream(old):
    with replacing(old) as stream, io.TextIOWrapper(stream) as text:
        text.write("new")
    assert old.read_text() == "new"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ValueError])
def test_a_failure_leaves_the_old_file_and_no_other(old, failure):
    with pytest.raises(failure):
        write(old, then=failure())
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_disk_that_fills_is_named(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert refusal(write, old).message.endswith("the disk is full")
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_place_that_cannot_be_written_is_refused_at_once(old, monkeypatch):
    assert "it is a folder" in refusal(check_output, old.parent).message
    assert "no such folder" in refusal(check_output, old.parent / "no" / "x").message
    assert "no such folder" in refusal(check_output, f"{old.parent}/new/").message
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    assert "file is read-only" in refusal(check_output, old).message
    assert "folder is read-only" in refusal(check_output, old.with_name("x")).message


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_spared_through_links(old, link):
    other = old.with_name("other")
    link(other, old)
    assert refusal(write, other, [old]).code == refusal(write, old, [other]).code == "E305"
    assert old.read_text() == "old"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_is_written_to_and_read_from(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=write, args=[pipe])
    writer.start()
    assert read_bytes(pipe) == b"new"
    writer.join()
    assert pipe.is_fifo()
