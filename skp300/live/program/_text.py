"""What typed symbols make of a text, and which symbols write a text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...data import Layout, cut_into_symbols
from ...speller.language import CALL_KEY, Context, KeyboardContext, usual_keys
from ...speller.loop import context_for


def writes_messages(context: Context) -> bool:
    """Tell a keyboard with suggestions, commands or boards from one whose text is just its keys."""
    has_boards = isinstance(context, KeyboardContext) and len(context.keyboard.pages) > 1
    return has_boards or bool(context.keys.suggestions or set(context.keys.commands) - {CALL_KEY})


def line_of(context: Context, symbols: Iterable[str], layout: Layout) -> str:
    """Return the current text as one line, after the `context` has taken these symbols."""
    if writes_messages(context) or context.keys.words:
        return " ".join(context.written).strip()
    if isinstance(context, KeyboardContext):
        symbols = (symbol for symbol in symbols if symbol != CALL_KEY)
    return "".join(edited(symbols, layout))


def edited(symbols: Iterable[str], layout: Layout) -> list[str]:
    """Return the symbols that remain once rests are dropped and backspaces have done their work."""
    backspace = usual_keys(layout)[1]
    text: list[str] = []
    for symbol in symbols:
        if symbol == backspace:
            del text[-1:]
        elif symbol:
            text.append(symbol)
    return text


def text_of(symbols: Iterable[str], decoder: Any, layout: Layout) -> str:
    """Return the line that a session with these decisions prints at its end."""
    context, symbols = context_for(decoder, layout), list(filter(None, symbols))
    for symbol in symbols:
        context.append(symbol, np.equal(layout.symbols, symbol).astype(float))
    return line_of(context, symbols, layout)


def keys_for(text: str, layout: Layout) -> list[str]:
    """Return the symbols that write `text`, in the layout's letter case and with its space."""
    space, backspace = usual_keys(layout)
    capitals = (text.replace("i", "İ") if "İ" in layout.symbols else text).upper()
    lacking = []
    for form in (text, capitals, text.lower()):
        keys = [space or s if s == " " else s for s in cut_into_symbols(form, layout)]
        # Words and messages bring their own spaces.
        padded = ["", *keys, ""]
        keys = [
            key
            for before, key, after in zip(padded, keys, padded[2:], strict=False)
            if not (key == " " and space is None and max(len(before), len(after)) > 1)
        ]
        lacking.append(sorted(set(keys) - (set(layout.symbols) - {backspace})))
        if keys and not lacking[-1]:
            return keys
    fewest: list[str] = min(lacking, key=len)
    if fewest == [backspace]:
        raise ValueError(f"Leave the backspace {backspace} out of {text!r}: give the final text.")
    raise ValueError(
        f"{text!r} cannot be written with the layout's symbols, which lack {''.join(fewest)!r}. "
        "Change the text, or give other symbols with --layout."
    )
