"""What word processors and other keyboards make of plain text, undone character for character."""

import re
import unicodedata

from hydrodsl.language.faults import Findings
from hydrodsl.language.syntax.source import Place, Source

_SPECIAL = re.compile(
    r"""(?P<comment>\#[^\n]*)
      | (?P<text>"[^"\n]*"|"[^"\n”]*”|[“”„«＂][^"“”„«»＂\n]*["“”»＂])
      | ‘[^‘’\n]*’
      | [^\n\t -~]""",
    re.VERBOSE,
)
_STAND_INS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("×∗⋅", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("“”„«»", '"'),
    **dict.fromkeys("\v\f\x85\u2028\u2029", "\n"),
    **{
        "、": ",",
        "⩽": "≤",
        "⩾": "≥",
        "\uf0e0": "→",
    },  # the last is the arrow that Word makes of -->
}
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff\xad"
_KEPT = "≤≥→²³·€£¥"
_ADVICE = {
    **dict.fromkeys("‘’‚`´", 'put text in double quotes: "..."'),
    "㎥": "write `m3`",
    "⁻": "divide instead, as in `m3/s`",
    "…": "a range is written with two full stops: `Jun..Aug`",
    "\ufffd": "the file's encoding was lost on the way; save it as UTF-8",
    "\x00": "this is not a text file; save the model as plain text",
}
STRANGE = "?"  # takes the place of a character that has been reported; no statement holds one


def plain_text(source: Source, findings: Findings) -> tuple[str, list[Place]]:
    """The text as the parser takes it, at the same length and without comments; the comments."""
    comments = []

    def replace(found: re.Match[str]) -> str:
        if found["comment"]:
            comments.append(Place(source, *found.span()))
            return " " * len(found[0])
        if found["text"]:
            return f'"{found[0][1:-1]}"'
        plain = _plain(source.text, found.start())
        if plain is None and source.text[found.start() - 1] != "⁻":  # its exponent goes with it
            _report(Place(source, found.start(), found.start() + 1), findings)
        return plain or STRANGE * len(found[0])

    return _SPECIAL.sub(replace, source.text), comments


def _plain(text: str, at: int) -> str | None:
    character = text[at]
    if character in _STAND_INS:
        return _STAND_INS[character]
    if character in _INVISIBLE:
        inside_word = at > 0 and re.fullmatch(r"[\w.].[\w.]", text[at - 1 : at + 2])
        return None if inside_word else " "
    if unicodedata.category(character) == "Zs":
        return " "
    if "！" <= character <= "～" and not character.isalpha() and character != "＃":
        return unicodedata.normalize("NFKC", character)
    if character in _KEPT or f"a{character}".isidentifier() or character in "\u200c\u200d":
        return character
    return None


def _report(at: Place, findings: Findings) -> None:
    character = at.text
    name = unicodedata.name(character, "a control character").lower()
    message = f"the character U+{ord(character):04X} ({name}) cannot stand here"
    advice = _ADVICE.get(character, "delete it, or put the name that holds it in double quotes")
    findings.add(at.diagnostic("E003", message, advice))
