"""The editor learns blocks from the vocabulary alone, so these tests invent some."""

import pytest

from hydrodsl.editor.completion import complete
from hydrodsl.editor.document import Document
from hydrodsl.editor.hover import hover
from hydrodsl.language.vocabulary import BLOCKS, KEYS, QUANTITIES_OF, Entry

MODEL = """let wet = 1
let gates = curve m -> m3/s { 1: 0, 2: 5 }
reservoir A { plant { wheel G { size = 1 } } }
reservoir B {
  plant { wheel G { size = 2 } }
  G.turns <= A.G.turns + gates(level)
}
trials { wet = [1, 2] }
"""


@pytest.fixture
def at(monkeypatch, tmp_path):
    monkeypatch.setitem(BLOCKS, "plant", {"wheel": Entry("a water wheel", "", named=True)})
    monkeypatch.setitem(BLOCKS[""], "trials", Entry("", "", open_keys=True))
    monkeypatch.setitem(KEYS, "wheel", {"size": Entry("", "", words=("huge",))})
    monkeypatch.setitem(KEYS, "trials", {})
    monkeypatch.setitem(QUANTITIES_OF, "wheel", {"turns": Entry("how often it turns", "")})
    return lambda text: (Document(text.replace("‸", ""), tmp_path / "m.cascade"), text.index("‸"))


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("reservoir C { plant { ‸", "wheel", "size"),
        ("reservoir C { plant { wheel H { size = ‸", "huge", "free"),
        ("reservoir C { plant { wheel H {} }; H.‸ }", "turns", "level"),
        ("require A.‸", "G", "turns"),
        ("require A.G.‸", "turns", "G"),
        ("trials { ‸", "wet", "let"),
    ],
)
def test_completion(at, typed, offered, withheld):
    texts = [offer.text for offer in complete(*at(MODEL + typed))[1]]
    assert offered in texts
    assert withheld not in texts


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("‸G.turns <=", "size = 2"),
        ("A.‸G", "size = 1"),
        ("A.G.tu‸rns", "how often"),
        ("ga‸tes(", "a curve of 2 points"),
        ("{ w‸et", "let wet = 1"),
        ("wh‸eel", "a water wheel"),
    ],
)
def test_hover(at, marked, words):
    assert words in hover(*at(MODEL.replace(marked.replace("‸", ""), marked, 1)))[0]
