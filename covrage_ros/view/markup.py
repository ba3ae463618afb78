"""Pieces of HTML. Arguments named `words` are text, and are escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

from covrage_ros.view.colours import GREY, WHITE, Colour, css


def sendable(words: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return words.encode(errors="replace").decode()


def block(name: str, html: str) -> str:
    html = sendable(html)
    style = "padding:2px 12px 6px;font-size:12.5px;line-height:1.4;overflow-wrap:anywhere"
    return f'<div data-part="{name}" style="{style};font-variant-numeric:tabular-nums">{html}</div>'


def coloured(words: str, colour: Colour) -> str:
    return f'<span style="color:{css(colour)}">{escape(words)}</span>'


def quiet(words: str) -> str:
    return f'<div style="color:{css(GREY)};font-size:11px">{escape(words)}</div>'


def heading(words: str, beside: str = "") -> str:
    return (
        '<div style="display:flex;justify-content:space-between;gap:8px;margin-top:6px">'
        f"<b>{coloured(words, WHITE)}</b><span>{beside}</span></div>"
    )


def badge(words: str, colour: Colour) -> str:
    style = "color:#14161a;font-weight:700;font-size:14px;padding:2px 10px;border-radius:4px"
    return (
        f'<span style="background:{css(colour)};{style};white-space:nowrap">{escape(words)}</span>'
    )


def bullet(colour: Colour, words: str, source_words: str = "") -> str:
    source = f"{coloured(source_words, GREY)} " if source_words else ""
    return (
        f'<div style="border-left:3px solid {css(colour)};padding-left:7px;margin:3px 0">'
        f"{source}{escape(words)}</div>"
    )


def table(rows_of_words: Iterable[Sequence[str]]) -> str:
    cells = "".join(
        f"{coloured(name, GREY)}<span>{escape(value)}</span>" for name, value in rows_of_words
    )
    return f'<div style="display:grid;grid-template-columns:auto 1fr;gap:0 12px">{cells}</div>'
