"""Each form of rcv beside the best alternative, with the spread. docs/benchmarks.md quotes these."""

from __future__ import annotations

from results import POSTS, RCV_FORMS, SHAPES, Row, case_name, distinct, select, shown
from tables import Table, stream_overviews

OURS = (*RCV_FORMS, *POSTS)
PARTS = {
    "Waiting for a condition": ("slots", "keyed", "threshold"),
    "Commits in ticket order": ("ordered",),
    "Queues": ("queue", "fanout", "echo"),
    "Critical sections and posts": ("actions", "heap", "actors"),
    "Readers": ("reads",),
    "The shapes of real programs": SHAPES,
}


def ratio(value: float) -> str:
    return f"{value:.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 1.995 else f"{value:.2f}"


def beside(row: Row, baseline: float) -> str:
    """The median's ratio, bold if it is a clear loss, and then the slowest and the fastest run's."""
    median, least, most = (float(row[f"ops_per_s{end}"]) / baseline for end in ("", "_min", "_max"))
    mark = "**" if median < 0.895 else ""
    return f"{mark}{ratio(median)}{mark} ({ratio(least)}–{ratio(most)})"


def comparison(rows: list[Row], title: str) -> Table:
    impls = [impl for impl in OURS if select(rows, impl=impl)]
    if all(row["workload"] == "ordered" for row in rows):  # what a program has without delegation
        impls[:0] = [impl for impl in ("broadcast", "pthread") if select(rows, impl=impl)]
    lines = []
    for case in distinct(map(case_name, rows)):
        own = {row["impl"]: row for row in rows if case_name(row) == case}
        peers = [row for impl, row in own.items() if impl.removesuffix("-manual") not in OURS]
        best = max(peers, key=lambda row: float(row["ops_per_s"]), default=None)
        if not best or not float(best["ops_per_s"]) or not own.keys() & set(OURS):
            continue
        speed = f"{shown(best['ops_per_s'])} ({shown(best['ops_per_s_min'])}–"
        speed += f"{shown(best['ops_per_s_max'])})"
        cells = [beside(own[i], float(best["ops_per_s"])) if i in own else "-" for i in impls]
        lines.append([case, best["impl"], speed, *cells])
    return Table(title, ["case", "best alternative", "its ops/s", *impls], lines, 2)


def comparisons(rows: list[Row]) -> list[Table]:
    normal = select(rows, condition="normal")
    tables = [
        comparison([row for row in normal if row["workload"] in workloads], title)
        for title, workloads in PARTS.items()
    ]
    tables += stream_overviews(select(normal, workload="stream"))
    tables.append(comparison(select(rows, condition="pinned"), "On one core"))
    tables.append(comparison(select(rows, condition="busy"), "Beside busy processes"))
    return [table for table in tables if table.rows]
