"""What a sweep needs on Windows, as far as another system can show it."""

import sys
from pathlib import Path, PureWindowsPath

from hydrodsl.studies import cluster, workers


def test_a_path_of_windows_arrives_as_one_of_the_workers_system():
    sent = {"folder": PureWindowsPath(r"C:\rivers\columbia")}
    assert cluster._unpacked(cluster._packed(sent)) == {"folder": Path("C:/rivers/columbia")}


def test_no_more_workers_than_windows_can_wait_for(monkeypatch):
    class Worker:
        def __init__(self, work):
            self.pipe, self.index = object(), None

        def take(self, waiting, tasks):
            self.index = waiting.popleft() if waiting else None
            return self.index is not None

        def answer(self):
            index, self.index = self.index, None
            return index, None

        def end(self):
            pass

    counts = []
    monkeypatch.setattr(workers, "_Worker", Worker)
    monkeypatch.setattr(workers, "wait", lambda pipes: counts.append(len(pipes)) or pipes)
    monkeypatch.setattr(sys, "platform", "win32")
    assert len(list(workers.run_here(str, range(100), 128))) == 100
    assert counts == [61, 39]
