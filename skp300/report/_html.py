"""The parts of a self-contained HTML page. Each escapes the text that it is given."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONG = 8  # rows
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 66rem; margin: 2rem auto; padding: 0 1.25rem; overflow-wrap: break-word; }
h1 { font-size: 1.8rem; margin-bottom: .5rem; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #d5dae1; }
h3 { font-size: 1rem; margin-bottom: .3rem; }
h4, summary { font-size: .95rem; font-weight: 600; margin: .8rem 0 0; }
summary { cursor: pointer; color: #00598c; }
header { font-size: 1.12rem; background: #eef5fa; border-left: 5px solid #0072b2;
  padding: .8rem 1rem; margin: 1rem 0; }
aside { background: #fff4d6; border-left: 5px solid #e69f00; padding: .7rem 1rem;
  margin: 1rem 0; font-weight: 600; }
div { overflow-x: auto; margin: .8rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; text-align: left; vertical-align: top; }
th { border-bottom: 1.5px solid #1c2430; }
td { border-bottom: 1px solid #e6e9ee; white-space: pre-wrap; }
td:first-child { min-width: 6rem; }
li { margin: .25rem 0; }
code { color: #556070; font-size: .82rem; }
small { display: block; color: #556070; font-size: .88rem; margin: .4rem 0; }
pre { background: #f4f6f8; padding: .7rem 1rem; white-space: pre-wrap; font-size: .85rem; }
img { width: 32rem; max-width: 100%; margin: .4rem .5rem 0 0; }
@media (max-width: 40rem) { body { padding: 0 .75rem; } table { font-size: .78rem; }
  th, td { padding: .25rem .35rem; } td:first-child { min-width: 4.5rem; } }
"""


def element(tag: str, text: Any) -> str:
    """Wrap text in a tag."""
    return f"<{tag}>{escape(str(text))}</{tag}>"


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    """Make a table that scrolls sideways where it must."""
    lines = ["".join(element("th", cell) for cell in header)]
    lines += ["".join(element("td", cell) for cell in row) for row in rows]
    return "<div><table>" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table></div>"


def steps(texts: Iterable[Sequence[str]]) -> str:
    """Make a numbered list, from the words and the code of each step."""
    items = (f"<li>{escape(words)} {element('code', code)}</li>" for words, code in texts)
    return f"<ol>{''.join(items)}</ol>"


def folded(summary: str, *parts: str) -> str:
    """Hide parts made here until the reader opens them."""
    return f"<details>{element('summary', summary)}{''.join(parts)}</details>"


def titled_table(title: str, header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> str:
    """Make a table under its title, folded away if it is long."""
    if len(rows) > _LONG:
        return folded(f"{title} ({len(rows)} rows)", table(header, rows))
    return element("h4", title) + table(header, rows)


def picture(
    draw: Callable[..., Any], description: str, stamp: str = "", height: float = 4.3
) -> str:
    """Embed what ``draw(ax=...)`` draws. The stamp stays on the picture if it is copied out."""
    figure = Figure(figsize=(5.4, height), layout="constrained")
    draw(ax=figure.add_subplot())
    if stamp:
        figure.suptitle(stamp, x=0.99, ha="right", fontsize="small", color="0.4")
    file = io.BytesIO()
    figure.savefig(file, format="svg", metadata={"Date": None})
    source = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{source}">'


def page(title: str, parts: Iterable[str]) -> str:
    """Join parts made here into a page, which the browser forbids to load or run anything."""
    body = "\n".join(parts)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">{element("title", title)}<style>{_STYLE}</style></head>\n'
        f"<body>{element('h1', title)}\n{body}\n</body></html>\n"
    )
