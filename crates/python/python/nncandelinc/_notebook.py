"""A result as HTML for a notebook. Unlike the report's page, it brings no style sheet."""

from collections.abc import Iterable
from html import escape


def fragment(facts: Iterable[tuple[str, str]], warnings: Iterable[str], svgs: Iterable[str]) -> str:
    left = 'style="text-align:left"'
    rows = [*facts, *(("Warning", message) for message in warnings)]
    cells = (f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in rows)
    figures = (f'<div style="max-width:100%;overflow-x:auto">{svg}</div>' for svg in svgs)
    return f"<div><table>{''.join(cells)}</table>{''.join(figures)}</div>"
