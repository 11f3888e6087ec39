"""A report as one HTML file, which runs nothing and loads nothing."""

from base64 import b64encode
from collections.abc import Mapping
from functools import partial
from html import escape

from core.workspace.findings.blocks import Cell, Notice, Text
from core.workspace.findings.charts import Chart
from core.workspace.report.document import FILLS, INKS, LABELS, Paragraph, PrintedTable, Report, Svg

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
:root {{ color-scheme: only light; }}
body {{ font: 15px/1.5 system-ui, sans-serif; color: {text}; background: #fff; max-width: 880px;
  margin: 40px auto; padding: 0 24px; overflow-wrap: break-word; }}
header {{ border-bottom: 2px solid {info}; padding-bottom: 10px; margin-bottom: 20px; }}
header p {{ margin: 2px 0; }}
h1 {{ font-size: 30px; margin: 0; }}
h2 {{ font-size: 19px; color: {info}; border-bottom: 1px solid {rule}; margin: 34px 0 12px; break-after: avoid; }}
p, td {{ white-space: pre-line; }}
p.strong {{ font-size: 18px; font-weight: 600; margin-bottom: 0; }}
p.strong + p {{ margin-top: 4px; }}
p.muted, footer {{ font-size: 13px; }}
.notice {{ padding: 8px 12px; border-left: 4px solid; margin: 8px 0; }}
.pictures {{ display: flex; gap: 2%; margin: 16px 0; break-inside: avoid; }}
.pictures img {{ min-width: 0; height: auto; align-self: start; }}
.table {{ overflow-x: auto; margin: 14px 0; }}
table {{ border-collapse: collapse; width: 100%; font-size: 13px; border-bottom: 1px solid {rule}; }}
caption {{ text-align: left; font-weight: 600; font-size: 14px; padding-bottom: 4px; }}
th, td {{ text-align: left; vertical-align: top; padding: 4px 9px; }}
th {{ border-bottom: 1px solid {muted}; vertical-align: bottom; }}
tr {{ break-inside: avoid; }}
tbody tr:nth-child(odd) {{ background: {stripe}; }}
.facts td:first-child {{ width: 30%; }}
.number {{ text-align: right; font-variant-numeric: tabular-nums; }}
.muted, footer {{ color: {muted}; }} .good {{ color: {good}; }}
.warning {{ color: {warning}; }} .error {{ color: {error}; }}
footer {{ margin-top: 36px; }}
"""


def to_html(report: Report, pictures: Mapping[Chart, Svg]) -> bytes:
    block = partial(_block, pictures=pictures)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(': '.join(filter(None, (report.title, report.subject))))}</title>",
        f"<style>{_STYLE.format(**INKS)}</style>\n</head>\n<body>",
        f"<header><h1>{escape(report.title)}</h1><p>{escape(report.subject)}</p>",
        f'<p class="muted">{escape(report.date)}</p></header>',
        *map(block, report.opening),
    ]
    for section in report.sections:
        lines += [f"<section><h2>{escape(section.title)}</h2>", *map(block, section.blocks), "</section>"]
    lines.append(f"<footer>{escape(report.program)}</footer>\n</body>\n</html>\n")
    return "\n".join(lines).encode(errors="replace")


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


def _table(table: PrintedTable) -> str:
    def row(tag: str, cells: tuple[Cell, ...]) -> str:
        written = (
            f'<{tag} class="{cell.colour}{" number" * (column in table.numeric)}">{escape(cell.text)}</{tag}>'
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
