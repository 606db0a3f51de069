"""Turns the CSV files in a folder into plots, report.html and Markdown: render.py OUT_DIR"""

from __future__ import annotations

import html
import subprocess
import sys
from pathlib import Path

import plots
import tables
from results import BATCH_COLUMNS, read_rows
from summary import comparisons

HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>rcv benchmark</title>
<style>
body { font: 15px/1.4 sans-serif; color: #222; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.15em; margin: 1.8em 0 .4em }
img { max-width: 100% }
div { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px }
th, td { padding: 2px 7px; border-bottom: 1px solid #ddd; text-align: right; white-space: nowrap }
.text { text-align: left; white-space: normal }
summary { margin-top: 2em; font-weight: bold; cursor: pointer }
</style>
<h1>rcv benchmark</h1>
<p>The figures are in <a href="results.csv">results.csv</a>. The method is in
docs/internals/benchmark-method.md in rcv's source.</p>"""


def render(folder: Path) -> None:
    rows = read_rows(folder / "results.csv", BATCH_COLUMNS[-1])
    if not rows:
        raise ValueError(f"{folder / 'results.csv'} has no results")
    targets, machine = folder / "targets.csv", folder / "machine.txt"
    verdicts = read_rows(targets, "outcome") if targets.exists() and targets.stat().st_size else []
    about = tables.machine_table(machine.read_text() if machine.exists() else "Machine: unknown")
    summary = [*tables.targets_tables(verdicts), *tables.overviews(rows), tables.delegation(rows)]
    summary = [table for table in summary if table.rows]
    details = tables.details(rows)

    page = [HEAD, tables.as_html(about)]
    for figure in plots.figures(rows):
        if plots.draw(figure, folder):
            title = html.escape(figure.title)
            page.append(f"<h2>{title}</h2>\n<p>{html.escape(figure.caption)}</p>")
            page.append(f'<img src="{figure.name}.svg" alt="{title}">')
    page += map(tables.as_html, summary)
    page += ["<details><summary>Every figure of every case</summary>"]
    page += [*map(tables.as_html, details), "</details>", "</html>", ""]

    for name, parts in [
        ("report.html", page),
        ("tables.md", [tables.as_markdown(table) for table in [about, *summary]]),
        ("summary.md", [tables.as_markdown(table) for table in comparisons(rows)]),
        ("details.md", [tables.as_markdown(table) for table in details]),
    ]:
        (folder / name).write_text("\n".join(parts), encoding="utf-8")
    print(f"The report is {folder / 'report.html'}")


if __name__ == "__main__":
    try:
        render(Path(sys.argv[1]))
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"report.sh: {error}")
