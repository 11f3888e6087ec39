"""A report as one HTML file, which runs nothing and loads nothing."""

from base64 import b64encode
from collections.abc import Mapping
from functools import partial
from html import escape
from importlib.resources import files
from string import Template

from core.workspace.findings.blocks import Cell, Notice, Text
from core.workspace.findings.charts import Chart
from core.workspace.report.document import FILLS, INKS, LABELS, Paragraph, PrintedTable, Report, Svg

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def to_html(report: Report, pictures: Mapping[Chart, Svg]) -> bytes:
    style = Template(files("resources").joinpath("report.css").read_text(encoding="utf-8"))
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(': '.join(filter(None, (report.title, report.subject))))}</title>",
        f"<style>\n{style.substitute(INKS)}</style>\n</head>\n<body>",
        *_part(report, pictures),
        f"<footer>{escape(report.program)}</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")


def _part(report: Report, pictures: Mapping[Chart, Svg]) -> list[str]:
    block = partial(_block, pictures=pictures)
    lines = [
        f"<header><h1>{escape(report.title)}</h1><p>{escape(report.subject)}</p>",
        f'<p class="muted">{escape(report.date)}</p></header>',
        *map(block, report.opening),
    ]
    for section in report.sections:
        lines += [f"<section><h2>{escape(section.title)}</h2>", *map(block, section.blocks), "</section>"]
    for part in report.parts:
        lines += ["<article>", *_part(part, pictures), "</article>"]
    return lines


def _block(block: Paragraph, pictures: Mapping[Chart, Svg]) -> str:
    if isinstance(block, Text):
        return f'<p class="{block.colour}{" strong" * block.strong}">{escape(block.text)}</p>'
    if isinstance(block, Notice):
        ink = INKS[block.level]
        return "\n".join(
            f'<p class="notice" style="background: {FILLS[block.level]}; border-color: {ink}">'
            f'<strong style="color: {ink}">{LABELS[block.level]}</strong>&ensp;{escape(text)}</p>'
            for text in block.texts
        )
    if isinstance(block, PrintedTable):
        return _table(block)
    return f'<div class="pictures">{"".join(_picture(chart, pictures[chart]) for chart in block.charts)}</div>'


def _picture(chart: Chart, picture: Svg) -> str:
    """As an image, an SVG drawing can neither run a script nor share its identifiers with another."""
    data = b64encode(picture.content).decode()
    return f'<img alt="{escape(chart.title)}" width="{picture.width}" src="data:image/svg+xml;base64,{data}">'


def _classes(cell: Cell, is_number: bool) -> str:
    """A browser would break a date at its hyphens."""
    is_word = not is_number and len(cell.text) <= 20 and "-" in cell.text and " " not in cell.text
    return cell.colour + " number" * is_number + " word" * is_word


def _table(table: PrintedTable) -> str:
    def row(tag: str, cells: tuple[Cell, ...]) -> str:
        written = (
            f'<{tag} class="{_classes(cell, column in table.numeric)}">{escape(cell.text)}</{tag}>'
            for column, cell in enumerate(cells)
        )
        return f"<tr>{''.join(written)}</tr>"

    lines = [
        '<div class="table"><table>' if table.headers else '<div class="table"><table class="facts">',
        f"<caption>{escape(table.title)}</caption>" if table.title else "",
        f"<thead>{row('th', tuple(map(Cell, table.headers)))}</thead>" if table.headers else "",
        "<tbody>",
        *(row("td", cells) for cells in table.rows),
        "</tbody></table></div>",
        _block(Text(table.remark, "muted"), {}) if table.remark else "",
    ]
    return "\n".join(filter(None, lines))
