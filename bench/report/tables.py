"""The report's tables, as HTML and as Markdown."""

from __future__ import annotations

import html
from typing import Callable, NamedTuple

from results import POSTS, SHAPES, Row, case_name, distinct, select, shown, shown_share, shown_time

DETAILS: list[tuple[str, str, Callable[[str], str]]] = [
    ("ops/s", "ops_per_s", shown),
    ("min", "ops_per_s_min", shown),
    ("max", "ops_per_s_max", shown),
    ("futile/op", "futile_per_op", shown),
    ("evals/op", "evaluations_per_op", shown),
    ("delegated/op", "delegated_per_op", shown),
    ("batch", "mean_batch", shown),
    ("CPU/op", "cpu_ns_per_op", shown_time),
    ("switches/op", "switches_per_op", shown),
    ("p50", "p50_ns", shown_time),
    ("p99", "p99_ns", shown_time),
    ("p99.9", "p999_ns", shown_time),
    ("Jain", "jain_index", shown),
    ("least", "least_share", shown),
    ("most", "most_share", shown),
    ("heap B/waiter", "heap_per_waiter", shown),
    ("resident B/waiter", "resident_per_waiter", shown),
    ("line move", "line_move_ns", shown_time),
    ("ops/s near", "ops_per_s_near", shown),
    ("ops/s far", "ops_per_s_far", shown),
    ("signaler CPU/op", "signaler_cpu_ns_per_op", shown_time),
    ("receivers' CPU", "receiver_cpu_share", shown_share),
]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]  # a cell between two pairs of asterisks is bold
    text_columns: int  # the rest hold numbers


def machine_table(description: str) -> Table:
    pairs = [line.split(": ", 1) for line in description.splitlines() if ": " in line]
    return Table("The machine", ["item", "value"], pairs, 2)


def targets_table(verdicts: list[Row], group: str) -> Table:
    rows = [
        [
            row["target"],
            case_name(row),
            row["distance"] or "all",
            " / ".join(filter(None, [row["impl"], row["baseline"]])),
            shown(row["value"]),
            f"{row['relation']} {row['bound']}".replace(">=", "≥").replace("<=", "≤"),
            "met" if row["outcome"] == "met" else f"**{row['outcome']}**",
        ]
        for row in verdicts
    ]
    title = ", ".join(filter(None, ["Targets", group]))
    title += f": {len(select(verdicts, outcome='met'))} of {len(verdicts)} met"
    return Table(title, ["target", "case", "runs", "of", "measured", "wanted", "outcome"], rows, 4)


def targets_tables(verdicts: list[Row]) -> list[Table]:
    groups = distinct(row["group"] for row in verdicts)
    return [targets_table(select(verdicts, group=group), group) for group in groups]


def overview(rows: list[Row], title: str, column: str, best: Callable[..., float]) -> Table:
    """A line for each case and a column for each implementation, the best in bold."""
    impls = distinct(row["impl"] for row in rows)
    show = next(form for _, name, form in DETAILS if name == column)
    lines = []
    for case in distinct(map(case_name, rows)):
        values = {row["impl"]: row[column] for row in rows if case_name(row) == case}
        winner = best((float(value) for value in values.values() if value), default=None)
        cells = [values.get(impl, "") for impl in impls]
        marks = ["**" if cell and float(cell) == winner else "" for cell in cells]
        lines.append([case, *(mark + show(cell) + mark for cell, mark in zip(cells, marks))])
    return Table(title, ["case", *impls], lines, 1)


def delegation(rows: list[Row]) -> Table:
    columns = ["delegated_per_op", "mean_batch"]
    lines = [
        [case_name(row), row["impl"], *(shown(row[column]) for column in columns)]
        for row in rows
        if row["impl"] in POSTS
    ]
    header = ["case", "implementation", "delegated/op", "mean batch"]
    return Table("Posts: actions run for another thread", header, lines, 2)


def shape_overviews(rows: list[Row]) -> list[Table]:
    signalled = [row for row in rows if row["signaler_cpu_ns_per_op"]]
    return [
        overview(rows, "Shapes: operations per second", "ops_per_s", max),
        overview(rows, "Shapes: CPU time per operation", "cpu_ns_per_op", min),
        overview(rows, "Shapes: p99 latency", "p99_ns", min),
        overview(signalled, "The signaler's CPU time per waiter", "signaler_cpu_ns_per_op", min),
    ]


def stream_overviews(rows: list[Row]) -> list[Table]:
    return [
        overview(rows, "stream: the receivers' share of a core", "receiver_cpu_share", min),
        overview(rows, "stream: median latency", "p50_ns", min),
        overview(rows, "stream: p99 latency", "p99_ns", min),
    ]


def overviews(rows: list[Row]) -> list[Table]:
    tables = shape_overviews([row for row in rows if row["workload"] in SHAPES])
    rows = [row for row in rows if row["workload"] not in SHAPES]
    normal = select(rows, condition="normal")
    for workload in distinct(row["workload"] for row in normal):
        own = select(normal, workload=workload)
        if workload == "sleepers":
            tables.append(overview(own, "sleepers: CPU time per operation", "cpu_ns_per_op", min))
        elif workload == "stream":
            tables += stream_overviews(own)
        else:
            tables.append(overview(own, f"{workload}: operations per second", "ops_per_s", max))
    hostile = [row for row in rows if row["condition"] != "normal"]
    return [*tables, overview(hostile, "Short of cores: operations per second", "ops_per_s", max)]


def details(rows: list[Row]) -> list[Table]:
    tables = []
    for case in distinct(map(case_name, rows)):
        own = [row for row in rows if case_name(row) == case]
        columns = [column for column in DETAILS if any(row[column[1]] for row in own)]
        lines = [[row["impl"], *(show(row[name]) for _, name, show in columns)] for row in own]
        tables.append(Table(case, ["implementation", *(column[0] for column in columns)], lines, 1))
    return tables


def as_markdown(table: Table) -> str:
    rule = ["---" if i < table.text_columns else "--:" for i in range(len(table.header))]
    lines = ["| " + " | ".join(cells) + " |" for cells in [table.header, rule, *table.rows]]
    return "\n".join([f"### {table.title}", "", *lines, ""])


def as_html(table: Table) -> str:
    def cell(tag: str, index: int, text: str) -> str:
        content = html.escape(text.strip("*"))
        content = f"<b>{content}</b>" if text.startswith("**") else content
        return f"<{tag}{' class=text' if index < table.text_columns else ''}>{content}</{tag}>"

    def line(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(cell(tag, i, text) for i, text in enumerate(cells)) + "</tr>\n"

    body = line("th", table.header) + "".join(line("td", cells) for cells in table.rows)
    return f"<h2>{html.escape(table.title)}</h2>\n<div><table>\n{body}</table></div>"
