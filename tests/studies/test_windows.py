"""What a sweep needs on Windows, as far as another system can show it."""

from pathlib import Path, PureWindowsPath

from hydrodsl.studies import cluster


def test_a_path_of_windows_arrives_as_one_of_the_workers_system():
    sent = {"folder": PureWindowsPath(r"C:\rivers\columbia")}
    assert cluster._unpacked(cluster._packed(sent)) == {"folder": Path("C:/rivers/columbia")}
