"""Syntax errors in the terms of the model: one table of the mistakes that people make."""

import re
from dataclasses import dataclass

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.faults import COMMA_IN_NUMBER, NUMBER_HELP, SEASON_HELP
from hydrodsl.language.syntax.kinds import block_words
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.vocabulary import KEYS, KEYWORDS, QUANTITIES

_HERE = "\0"  # marks, in the statement, where the grammar got stuck
_NAME = r"[^\W\d]\w*"
_REACH = 300  # characters looked at on either side


@dataclass(frozen=True)
class Mistake:
    """In `pattern`, `§` is where the grammar got stuck, and the group `at` gets the carets."""

    pattern: str
    message: str
    help: str
    example: str  # a statement that makes this mistake
    code: str = "E001"


_CURVE_HELP = "a curve reads `curve hm3 -> m { 100: 950, 400: 975 }`"

# The first that fits is taken.
MISTAKES = (
    Mistake(r"(?P<at>§//|/§/|§?/§?\*|^§%|^§!|^--.*§)", "a comment starts with `#`",
            "write `# like this`", "delay = 2 h // measured"),
    Mistake(r"(?<!\d)(?P<at>§'[^']*'?)", "text stands in double quotes",
            'write "like this"', "inflow = table('a.csv', 'b') m3/s"),
    Mistake(r"(?P<at>\d+\.\d+§\.\d{4}\b)", "a date is written year first",
            "write it like `2024-03-01`", "start = 01.03.2024"),
    Mistake(r"=\s*(?P<at>\()[^()]*§,[^()]*,", "a series stands in square brackets",
            "write `[120, 135, 150] m3/s`", "inflow = (1, 2, 3) m3/s"),
    Mistake(r"(?P<at>[\d.]+(?:,§|§,)\d+|(?<=:)\s*-?\d+,\d+§(?=\s*[,;}]))", COMMA_IN_NUMBER,
            NUMBER_HELP, "outflow >= 2,5 m3/s", "E004"),
    Mistake(r"\[[^\]]*(?P<at>§;)", "the values of a list are separated by commas",
            "write `[1.5, 2, 2.5]`, with decimal points", "inflow = [1; 2] m3/s"),
    Mistake(r"\[[^\]]*[\w.]\s+(?P<at>§[\d.]+)", "a comma is missing before this value",
            "separate the values of a list with commas", "inflow = [1 2] m3/s"),
    Mistake(r"\{[^}]*:\s*-?[\d.]+\s*(?P<at>§;|§-?[\d.]+(?=\s*:))",
            "a comma is missing between these points", _CURVE_HELP,
            "forebay = curve hm3 -> m { 1: 2 3: 4 }"),
    Mistake(r"(?P<at>[\d.]+(?: §|§')\d{3}\b|[\d.]+§\.\d+)", "a number cannot hold a thousands mark",
            NUMBER_HELP, "initial = 11 900 hm3", "E004"),
    Mistake(r"(?P<at>§,\s*[,\]}]|(?<=,)\s*§,)", "a value is missing before this comma",
            "fill it in, or delete the comma", "inflow = [1, , 2] m3/s"),
    Mistake(r"=\s*(?P<at>§\{)", "points need `curve` and two units before them", _CURVE_HELP,
            "forebay = { 1: 2 }"),
    Mistake(r"(?P<at>\bcurve)\s*§(?:\.|=|$)", "`curve` cannot be a plain name",
            'put a reservoir of that name in quotes: `"curve"`', "downstream = curve"),
    Mistake(r"\bcurve\s+\S+\s*,[^{]*(?:->|→)[^(]*(?P<at>§)", "a chart holds a curve for each head",
            "write `curve m, m3/s -> % { 170: { 28: 86, 58: 93 }, 200: { 30: 87, 62: 94 } }`",
            "efficiency = curve m, m3/s -> % { 28: 86, 58: 93 }"),
    Mistake(r"\bseasonal\s*(?:\([^)]*)?(?P<at>§)", "`seasonal` takes days and values, in braces",
            "write `seasonal({ Jan 1: 450, Apr 1: 440 }) m`",
            "level <= seasonal({ 1 Jan: 450 }) m"),
    Mistake(r"(?P<at>\bcurve)\b(?!.*(?:->|→))[^}]*§", "a curve needs its two units, with `->`",
            _CURVE_HELP, "forebay = curve { 1: 2 }"),
    Mistake(r"\bcurve\b[^}(]*(?:\{[^}]*)?(?P<at>§)", "the points of a curve are `x: y`, in braces",
            _CURVE_HELP, "forebay = curve hm3 -> m { 1, 2 }"),
    Mistake(r"\bwhere\b[^)]*(?P<at>§and\b|§?=§?=)", "a `where` takes one column, `=` and a value",
            'write `where "plant" = "Upper", where "year" = 1983`',
            'inflow = table("a.csv", "b", where "c" == "d") m3/s'),
    Mistake(r"\btable\([^)]*(?P<at>§)", "the arguments of `table` are quoted, with commas between",
            'write `table("inflow.csv", "Upper")`', 'inflow = table("a.csv" "b") m3/s'),
    Mistake(r"^(?P<at>[-+*/])[^<>=]*§$|^§[*/]", "a line cannot begin with an operator",
            "to go on in the next line, end this one with the operator", "+ 3 m3/s"),
    Mistake(r"^(?P<at>§)[<>=≤≥]", "the start of this statement is missing",
            "name a key before `=`, or a quantity before a comparison", "= 5 m3/s"),
    Mistake(rf"^(?:{'|'.join(block_words(named=True))})\s+(?P<at>§)",
            "a block stands in braces after its name",
            "write `reservoir Upper { ... }`", "reservoir Upper: inflow = 1 m3/s"),
    Mistake(r"^include\b(?!\s*[.=<>]).*(?P<at>§)", "`include` takes one file name, in quotes",
            'write `include "river.cascade"`', "include river.cascade"),
    Mistake(r"^branch\b(?!\s*[.=<>]).*(?P<at>§)", "`branch` takes a time, and perhaps a number",
            "write `branch after 7 days` or `branch after 2 days into 3`", "branch at 7 days"),
    Mistake(r"^m..imi[sz]e\b.*(?P<at>§,)", "each objective has its own line",
            "start a new line, or put `;` between them", "maximize energy, minimize spill"),
    Mistake(r"^goal\b[^:]*(?P<at>§)[^:]*$|^goal\s*§:", "a goal needs a name and a colon",
            "write `goal irrigation: Lower.outflow >= 900 m3/s`", "goal A.outflow >= 9 m3/s"),
    Mistake(r"^let\b[^=]*(?P<at>§\S*)", "`let` takes one name, then `=` and a value",
            "write `let wet = 1.25`", "let wet year = 1"),
    Mistake(r"[\d\])]\s*(?P<at>§in|in§)(?:/|\s*$)", "`in` starts a season, and is no unit",
            "for inches write `inch`", "evaporation = 0.2 in/d"),
    Mistake(r"\b(?:in|throughout|each)\b.*(?P<at>§if\b)", "`if` comes before the season",
            "write `outflow <= inflow if inflow < 12 m3/s in Jun..Sep`",
            "outflow >= 5 m3/s in Jun if level >= 4 m"),
    Mistake(r"^(?P<at>if)\s+§", "`if` follows the rule that it applies to",
            "write `outflow >= 30 m3/s if level >= 440 m`", "if level >= 4 m: outflow >= 5 m3/s"),
    Mistake(r"[<>=≤≥].*\sif\b(?:(?!\s(?:in|throughout|each)\b).)*"
            r"(?P<at>§(?:and\b|or\b|else\b|[<>=]=?|$))", "`if` takes one comparison",
            "write `outflow >= 30 m3/s if level >= 440 m`; `min` and `max` can join two tests",
            "outflow >= 5 m3/s if level >= 4 m and inflow >= 3 m3/s"),
    Mistake(r"^m..imi[sz]e\b.*(?P<at>§(?:each|if)\b)", "only a rule or a goal takes `each` or `if`",
            "state a `goal` with it, and minimize its `shortfall`", "maximize energy each day"),
    Mistake(r"[\w)]\s+each(?:\s(?:(?!\s(?:in|throughout)\b).)*)?§"
            r"|(?P<at>§(?:per|every))\s+(?:day|week|month|year)",
            "a period is `each day`, `each week`, `each month` or `each year`",
            "write `each year`, or `each year from Oct`", "total(outflow) <= 5 hm3 each 2 days"),
    Mistake(r"(?:\([^)]*|^\w+\s*=.*)(?P<at>§throughout\b)",
            "only a rule or a goal takes `throughout`", "write `in`",
            "max(level throughout Jun) <= 4 m"),
    Mistake(r"\bin\b.*(?P<at>\d{4}§-\d\d?)", "a date needs its day",
            "write `in 2024-06-01..2024-08-31`, or `in Jun..Aug` for every year",
            "outflow >= 5 m3/s in 2024-06..2024-08"),
    Mistake(r"^steps\b.*\d\s*(?P<at>[xX])\s*§\d", "the sign for times is `*`",
            "write `96 * 15 minutes`", "steps = 96 x 15 minutes"),
    Mistake(rf"^steps\b.*[=,*]\s*{_NAME}\s+(?P<at>§[a-z]+)", "a unit of time cannot follow a name",
            "put the name in brackets: `(n) months`", "steps = n months"),
    Mistake(r"\d\s*(?:m|ft)\s+(?P<at>§(?i:a\.?m?\.?s\.?l|msl|n[ag]vd|ü)[^;}]*)",
            "a level takes only a unit of length", "name the datum in a comment, after `#`",
            "forebay = 988 m a.s.l."),
    Mistake(r"^m..imi[sz]e\b.*(?P<at>§in\b)", "an objective takes its season inside the brackets",
            "write `mean(power in Jun..Aug)`, `total(...)`, `min(...)` or `max(...)`",
            "maximize energy in Jun"),
    Mistake(r"^m..imi[sz]e\b.*(?P<at>§[<>=]=?)", "an objective holds no rule",
            "state the rule with `require`, or as a `goal`", "maximize energy >= 5 GWh"),
    Mistake(r"[<>=]=.*(?P<at>§(?:[<>=]=?|and\b))", "a rule makes one comparison, or is a band",
            "write two rules, or a band such as `440 m <= level <= 450 m`",
            "storage >= 1 hm3 and storage <= 2 hm3"),
    Mistake(r"^(?:let\b|[^=]*[<>=]=)(?:(?!\b(?:in|throughout)\b).)*(?P<at>§\.\.)",
            "only a setting takes a range",
            "for a quantity between two limits write `440 m <= level <= 450 m`",
            "level == 440 m..450 m"),
    Mistake(r"^(?:require|goal|rise|fall|\S+\.)[^=]*(?P<at>§=)",
            "a rule compares with `<=`, `>=` or `==`", "write `==` to fix a quantity",
            "require A.outflow = 5 m3/s"),
    Mistake(r"^let\b.*(?P<at>§in\b)", "a `let` has no season",
            "give the season where the value is used", "let wet = 5 m3/s in Jun"),
    Mistake(r"\b(?:in|throughout)\b[^)]*(?P<at>§[^\s]*)",
            "a season is a run of months, dates, weekdays, hours or steps", SEASON_HELP,
            "outflow >= 5 m3/s in Jun-Aug"),
    Mistake(rf"(?P<at>§(?:{'|'.join(sorted({k for keys in KEYS.values() for k in keys}))}"
            rf"|{'|'.join(QUANTITIES)}|m..imi[sz]e)\b)(?=\s*[<>=]|(?<=e)\s+\w)|,\s*\w+\s*§=",
            "two statements run together", "start a new line, or put `;` between them",
            "efficiency = 90 % capacity = 5 MW"),
    Mistake(rf"[\d)]\s*(?P<at>{_NAME}§[.(]|§\()", "a `*` is missing after the number",
            "write `2 * Upper.power`", "require 2 A.power <= 5 MW"),
    Mistake(rf"^downstream\s*=\s*(?P<at>{_NAME}\s+§.*)", "a name with spaces needs quotes",
            'write it like `"Grand Coulee"`', "downstream = Grand Coulee"),
    Mistake(r"(?P<at>§(?:\^|\*))", "values have no powers", "multiply instead, or write `1e6`",
            "initial = 10^6 m3"),
    Mistake(r"^\w+\s*(?P<at>§:)", "a value is given with `=`", "write `key = value`",
            "inflow: 5 m3/s"),
    Mistake(r"(?P<at>[-+*/,=<>≤≥:]|\bm..imi[sz]e|\bwithin|\bweight)\s*§$",
            "a value is missing after this",
            "a statement ends with its line, unless a bracket is open", "initial ="),
    Mistake(r"^m..imi[sz]e\b(?P<at>[^()]*§.*)", "this is no objective",
            "write `maximize firm_power within 1 %`, for example", "maximize firm power"),
    Mistake(rf"[-+*/=<>(]\s*(?!\d){_NAME}\s+(?P<at>§(?:m3/s|hm3|[kMG]Wh?|m|%|cfs|kaf|ft)(?!\w))",
            "a unit cannot follow a name", "put the unit in the `let`, or write `(name) m3/s`",
            "inflow = base m3/s"),
    Mistake(r"[<>=]=.*(?P<at>§(?:during|from|for|[A-Z][a-z]{2})\b)", "a season starts with `in`",
            SEASON_HELP, "outflow >= 5 m3/s Jun..Aug"),
    Mistake(r"=\s*(?P<at>§[$€£¥]|[\d.]+\s*§\[|[a-zA-Z3/]+\s+§\d|[\d.]+\s*\w+\s+§(?:\d|s\b))",
            "a unit is one word, after its number", "write `5 m3/s` or `0.02 EUR/m3`",
            "inflow = 5 [m3/s]"),
    Mistake(r"^(?P<at>[^=<>≤≥]*§)$", "this statement is not complete",
            "write `key = value`, or a rule such as `outflow >= 50 m3/s`", "require A.outflow"),
    Mistake(r"^(?!require)\w+\s+-?(?P<at>§)[\w\[\">]", "`=` or a comparison is missing here",
            "write `key = value`, or a rule such as `outflow >= 50 m3/s`", "initial 5 hm3"),
)  # fmt: skip


def describe(goal: str, statement: Place, plain: str, stuck: int) -> Diagnostic:
    """The error of a statement, a block's header or a lone value that the grammar refuses."""
    if goal == "header" and re.match(r"\w+\s+from\s+\S", plain[statement.start : statement.end]):
        advice = 'write `reservoirs from table("plants.csv", "plant") {`'
        return statement.diagnostic("E001", "`from` takes a table and its column of names", advice)
    if goal == "header":
        advice = 'write `reservoir Upper {`; quote a name with spaces or signs: `"Grand Coulee"`'
        return statement.diagnostic("E001", "a block starts with its kind and one name", advice)
    start, end = max(statement.start, stuck - _REACH), min(statement.end, stuck + _REACH)
    opening = plain[statement.start : start][:_REACH]
    text = f"{opening}{plain[start:stuck]}{_HERE}{plain[stuck:end]}"
    word = re.match(r'"[^"\n]*"|[\w.]+|\S|', plain[stuck:end])
    assert word is not None
    here = Place(statement.source, stuck, stuck + word.end())
    if (slip := _misspelt_keyword(statement, text, here)) is not None:
        return slip
    for mistake in MISTAKES:
        if found := re.search(mistake.pattern.replace("§", _HERE), text, re.DOTALL):
            first, last = (stuck + at - text.index(_HERE) for at in found.span("at"))
            first, last = first - (first > stuck), last - (last > stuck)
            first = last - len(plain[first:last].lstrip())
            at = Place(here.source, first, last) if found["at"] and last > first >= start else here
            return at.diagnostic(mistake.code, mistake.message, mistake.help)
    if not here.text:
        return statement.diagnostic("E001", f"{statement.quoted} is not complete")
    advice = "a statement is `key = value` or a rule such as `outflow >= 50 m3/s`, one to a line"
    return here.diagnostic("E001", f"{here.quoted} does not fit here", advice)


def _misspelt_keyword(statement: Place, text: str, here: Place) -> Diagnostic | None:
    if found := re.match(rf"({_NAME})\s+{_HERE}(?!\d)[\w\"]", text):
        at, choices = Place(here.source, statement.start, statement.start + found.end(1)), KEYWORDS
    elif found := re.search(rf"=\s*({_NAME})\s+{_HERE}\S+\s*->", text):
        first = here.start - (text.index(_HERE) - found.start(1))
        at, choices = Place(here.source, first, first + len(found[1])), ("curve",)
    elif found := re.search(rf'[(,]\s*({_NAME})\s+{_HERE}"', text):
        first = here.start - (text.index(_HERE) - found.start(1))
        at, choices = Place(here.source, first, first + len(found[1])), ("where",)
    else:
        at, choices = here, ("within", "weight", "in", "throughout", "each")
    near = suggest(at.text, choices)
    if near is None or at.text in (near, "if"):
        return None
    return at.diagnostic("E001", f"{at.quoted} is not a keyword", f"did you mean `{near}`?")
