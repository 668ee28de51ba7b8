"""Charts in a page, each with its legend and with the values that pointing at it shows."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from hydrodsl.reports.formatting.text import column, decimals, fixed, grouped, plain, shortened
from hydrodsl.reports.html.markup import element
from hydrodsl.reports.plots.chart import Chart, Strips, Trace, Values
from hydrodsl.reports.plots.drawing import LEVEL_STYLES, TOP, Frame, draw_chart, draw_strips
from hydrodsl.reports.plots.scales import Scale
from hydrodsl.reports.plots.svg import WIDTH, escaped


def chart(drawn: Chart, title: str = "", height: int = 230, width: int = WIDTH) -> str:
    image, frame = draw_chart(drawn, title or drawn.y_label, width, height)
    caption = (element("b", title) if title else "") + _legend(drawn, frame.up)
    if not drawn.times:
        return _figure(caption, image, frame, {"points": _points(drawn, frame)})
    rows = [_row(trace, frame.up, len(drawn.times)) for trace in reversed(drawn.traces)]
    values = {"title": plain(drawn.y_label), "rows": rows}
    return _figure(caption, image, frame, values, _times(drawn.traces[0].x, drawn.times, frame))


def side_by_side(charts: Sequence[Chart], height: int, most: int = 2) -> str:
    """At most so many to a row."""
    across = min(most, len(charts))
    parts = "".join(chart(each, height=height, width=WIDTH // across) for each in charts)
    return parts and f'<div class="abreast" style="--across:{across}">{parts}</div>'


def strips(drawn: Strips, title: str, key: str = "") -> str:
    """`key` says what the shades mean."""
    image, frame = draw_strips(drawn, title)
    rows = [(plain(n), _joined(column(v))) for n, v in zip(drawn.names, drawn.values, strict=True)]
    values = {"title": plain(drawn.unit), "rows": rows, "strips": True}
    caption = element("b", title) + element("span", grouped(key))
    return _figure(caption, image, frame, values, _times(drawn.x, drawn.times, frame))


def _figure(caption: str, image: str, frame: Frame, values: dict[str, Any], times: str = "") -> str:
    values["frame"] = [frame.left, TOP, frame.right, frame.bottom]
    data = f'data-values="{_attribute(values)}"{times}'
    return f"<figure {data}><figcaption>{caption}</figcaption>{image}</figure>"


def _attribute(value: Any) -> str:
    return escaped(json.dumps(value, ensure_ascii=False, separators=(",", ":")))


def _times(x: Values, times: Sequence[str], frame: Frame) -> str:
    ends = frame.across.share(x)[1:].round(5).tolist()
    return f' data-times="{_attribute([ends, "|".join(times)])}"'


def _legend(drawn: Chart, up: Scale) -> str:
    keys = []
    for trace, colour in zip(drawn.traces, drawn.colours(), strict=True):
        unseen = trace.style == "limit" and not up.shows(trace)
        keys += [(trace.name + " (off the scale)" * unseen, trace.style, colour)] * bool(trace.name)
    for k, (name, level) in enumerate(drawn.levels):
        colour = LEVEL_STYLES[k % len(LEVEL_STYLES)][0]
        keys.append((f"{name}: {_texts([level], up)[0]}", "limit", colour))
    return "".join(
        f'<span><i class="{style}" style="color:{colour}"></i>{escaped(shortened(name, 60))}</span>'
        for name, style, colour in keys
    )


def _texts(values: Values, scale: Scale) -> list[str]:
    """To about a thousandth of the axis, which for a level is finer than its size suggests."""
    places = min(decimals(scale.high - scale.low, 4 if scale.high - scale.low >= 100 else 3), 8)
    return [grouped(fixed(value, places)) for value in values]


def _joined(texts: Sequence[str]) -> str:
    """A repeat is written as `=`."""
    pairs = zip(texts, [None, *texts], strict=False)
    return "|".join("=" if text and text == last else grouped(text) for text, last in pairs)


def _row(trace: Trace, up: Scale, periods: int) -> tuple[str, str]:
    y = np.asarray(trace.y)[-periods:]
    base = 0 * y if trace.base is None else np.asarray(trace.base)[-periods:]
    texts = _texts(y - base if trace.style == "area" else y, up)
    if trace.style == "band":
        texts = [
            high and f"{low} to {high}" for low, high in zip(_texts(base, up), texts, strict=True)
        ]
    state = len(trace.y) > periods and trace.style != "limit"
    return plain(shortened(trace.name, 60)) + " at the end" * state, _joined(texts)


def _points(drawn: Chart, frame: Frame) -> list[Any]:
    """The names of the axes, then for each trace its name and its points' places and values."""
    found: list[Any] = [plain(drawn.x_label), plain(drawn.y_label)]
    for trace in drawn.traces:
        x, y = np.asarray(trace.x, dtype=float), np.asarray(trace.y, dtype=float)
        known = np.isfinite(x + y)
        x, y = x[known], y[known]
        across = [plain(drawn.ticks[int(k)]) for k in x] if drawn.ticks else _texts(x, frame.across)
        places = (place.round().astype(int).tolist() for place in (frame.x(x), frame.y(y)))
        found.append([plain(trace.name), *places, across if drawn.ticks else "|".join(across)])
        found[-1].append("|".join(_texts(y, frame.up)))
    return found
