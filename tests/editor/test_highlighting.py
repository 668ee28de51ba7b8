"""The TextMate grammar keeps up with the language."""

import json
import re

from hydrodsl.language import vocabulary


def test_every_word_of_the_language_is_in_the_grammar(root):
    extension = root / "editors" / "vscode"
    (entry,) = json.loads((extension / "package.json").read_text())["contributes"]["grammars"]
    grammar = json.loads((extension / entry["path"]).read_text("utf-8"))
    assert grammar["scopeName"] == entry["scopeName"]
    known = [
        rule["match"]
        for rule in grammar["patterns"]
        if rule.get("name") != "variable.other.cascade"
    ]
    uses = [
        *(f"{word} A {{" for word in vocabulary.KEYWORDS),
        *(f"{word} {{" for word in ("horizon", "objective", *vocabulary.BLOCKS["reservoir"])),
        *(f"{word}(" for word in vocabulary.FUNCTIONS),
        *(word for word in vocabulary.TRAITS if word != "each"),
        *vocabulary.QUANTITIES,
        *vocabulary.QUANTITIES_OF["pump"],
        *vocabulary.OBJECTIVES,
    ]
    assert [use for use in uses if not any(re.match(rule, use) for rule in known)] == []
    assert not any(re.match(rule, "Upper") for rule in known)
