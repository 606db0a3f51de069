"""The report's figures, drawn by gnuplot."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import NamedTuple

from results import BATCH_COLUMNS, BY_HAND, POSTS, RCV_FORMS, SHAPES
from results import Row, amount_of_work, case_name, distinct, select

# Colour, dash and point. rcv's own are strong and solid; a library's second form is dashed.
STYLES = {
    "broadcast": ("#999999", 1, 4),
    "pthread": ("#222222", 1, 6),
    "mockup": ("#8c6d31", 3, 12),
    "nsync": ("#009e73", 1, 8),
    "nsync-cv": ("#009e73", 2, 10),
    "abseil": ("#cc79a7", 1, 2),
    "abseil-cv": ("#cc79a7", 2, 1),
    "tbb": ("#e6ab02", 1, 3),
    "moodycamel": ("#7b5ec7", 1, 14),
    "crossbeam": ("#00868b", 1, 12),
    "hand": ("#009e73", 2, 8),
    "dce-cond": ("#56b4e9", 1, 13),
    "dce": ("#0060b0", 1, 5),
    "rcv": ("#d5401a", 1, 7),
    "dce-manual": ("#0060b0", 2, 4),
    "rcv-manual": ("#d5401a", 2, 6),
    "post": ("#f08c00", 1, 9),
    "served": ("#8b0000", 1, 11),
    "preload": ("#2e8b57", 1, 15),
}
OTHER_STYLE = ("#000000", 4, 1)
LABELS = {
    "ops_per_s": "operations per second",
    "futile_per_op": "futile wake-ups per operation",
    "evaluations_per_op": "predicates evaluated per operation",
    "heap_per_waiter": "heap bytes per waiter",
    "cpu_ns_per_op": "CPU ns per operation",
    "p50_ns": "median latency, ns",
    "p999_ns": "p99.9 latency, ns",
    "receiver_cpu_share": "share of a core",
}
LINEAR = {"futile_per_op", "heap_per_waiter", "receiver_cpu_share"}
ORDERED_SIDES = {
    "rcv": "RCV mode",
    "hand": "delegation by hand",
    "dce": "DCE mode",
    "pthread": "a condvar for each ticket",
    "broadcast": "one broadcast condvar",
}
PANEL_WIDTH, PANEL_HEIGHT = 500, 370


class Figure(NamedTuple):
    name: str
    title: str
    caption: str
    panels: list[str]  # gnuplot commands; empty for a panel without data
    height: int = PANEL_HEIGHT


def colour_of(impl: str) -> str:
    return STYLES.get(impl, OTHER_STYLE)[0]


def style(impl: str) -> str:
    colour, dash, point = STYLES.get(impl, OTHER_STYLE)
    width = 2.4 if impl in ("dce", "rcv", *POSTS) else 1.3
    return f"lc rgb '{colour}' dt {dash} pt {point} lw {width} ps 0.8"


def plot(series: list[tuple[str, list[str]]]) -> str:
    """Each series is what follows its source in a plot command, and its lines of data."""
    command = "plot " + ", ".join(f"'-' {how}" for how, _ in series)
    return "\n".join([command, *(line for _, data in series for line in [*data, "e"])])


def curves(rows: list[Row], column: str, title: str, x_label: str, x: str = "threads") -> str:
    """One figure against the column `x`. Throughput has bars from its slowest to fastest run."""
    linear = column in LINEAR
    rows = [row for row in rows if row[column] and (linear or float(row[column]) > 0)]
    if not rows:
        return ""
    series = []
    for impl in distinct(row["impl"] for row in rows):
        own = select(rows, impl=impl)
        points = [f"{row[x]} {row[column]}" for row in own]
        series.append((f"with linespoints {style(impl)} title '{impl}'", points))
        if column == "ops_per_s":
            bars = [f"{r[x]} {r['ops_per_s_min']} {r['ops_per_s_max']}" for r in own]
            how = f"using 1:2:(0):($3-$2) with vectors nohead lc rgb '{colour_of(impl)}' notitle"
            series.append((how, bars))

    counts = sorted({int(row[x]) for row in rows})
    ticks = [n for n, after in zip(counts, counts[1:]) if after > 1.4 * n] + counts[-1:]
    values = [float(row[column]) for row in rows]
    top = max(values) or 1
    if linear:
        y_axis = f"set yrange [{-0.04 * top}:{1.1 * top}]"
    else:
        bottom = min(values)
        y_axis = f"set logscale y; set yrange [{bottom / 1.6}:{top * 1.6}]"
        y_axis += "; set format y '%.0s%c'" if bottom > 2 else ""
        if top < 100 * bottom:
            steps = [m * 10.0**e for e in range(-3, 11) for m in (1, 2, 5)]
            y_axis += f"; set ytics ({', '.join(map(str, steps))})"
    return f"""set title '{title}'; set xlabel '{x_label}'; set ylabel '{LABELS[column]}'
set logscale x; set xrange [{counts[0] / 1.25}:{counts[-1] * 1.25}]
set xtics ({', '.join(map(str, ticks))}); {y_axis}
set key below horizontal maxcolumns 4 samplen 1.5 width -1 Left reverse; set bmargin 7.5
{plot(series)}"""


def case_axis(rows: list[Row]) -> str:
    ticks = ", ".join(f"'{case_name(row)}' {i}" for i, row in enumerate(rows))
    return f"set ytics ({ticks}) scale 0; set yrange [{len(rows) - 0.4}:-0.6]; set grid noytics"


def ratio_axis(values: list[float], margin: float) -> str:
    step = 1 if max(*values, 1) < 32 * min(*values, 1) else 2
    ticks = [f"'{'1/' if e < 0 else ''}{2 ** abs(e)}' {2.0**e}" for e in range(-12, 13, step)]
    return f"""set logscale x 2; set xrange [{min(*values, 0.6) / 1.2}:{max(*values, 1.5) * margin}]
set xtics ({', '.join(ticks)})
set arrow from 1, graph 0 to 1, graph 1 nohead front"""


def ratios(rows: list[Row], baseline: str, title: str) -> str:
    """RCV mode's throughput over that of `baseline`, a bar for each case."""
    base = {case_name(row): float(row["ops_per_s"]) for row in select(rows, impl=baseline)}
    own = [r for r in select(rows, impl="rcv") if base.get(case_name(r)) and float(r["ops_per_s"])]
    if not own:
        return ""
    values = [float(row["ops_per_s"]) / base[case_name(row)] for row in own]
    colours = [int(colour_of("rcv" if value >= 1 else baseline)[1:], 16) for value in values]
    bars = [
        f"{value} {i} {min(value, 1)} {max(value, 1)} {i - 0.35} {i + 0.35} {colour}"
        for i, (value, colour) in enumerate(zip(values, colours))
    ]
    labels = [f"{max(value, 1)} {i} {value:.2f}" for i, value in enumerate(values)]
    series = [
        ("using 1:2:3:4:5:6:7 with boxxyerror fill solid noborder lc rgb variable", bars),
        ("with labels left offset 0.4,0", labels),
    ]
    return f"""set title '{title}'; set xlabel 'ratio of throughputs'; {case_axis(own)}; unset key
{ratio_axis(values, 1.7)}; set bmargin 6
{plot(series)}"""


def beside_glibc(rows: list[Row], column: str, title: str) -> str:
    """A line for each case, with a point for each implementation's figure over glibc's."""
    cases = [row for row in select(rows, impl="pthread") if float(row[column] or 0)]
    base = {case_name(row): (i, float(row[column])) for i, row in enumerate(cases)}
    series, values = [], [1.0]
    for offset, impl in enumerate(RCV_FORMS):
        points = []
        for row in select(rows, impl=impl):
            if case_name(row) in base and float(row[column] or 0):
                line, theirs = base[case_name(row)]
                values.append(float(row[column]) / theirs)
                points.append(f"{values[-1]} {line + 0.14 * (offset - 1.5)}")
        if points:
            series.append((f"with points {style(impl)} title '{impl}'", points))
    if not series:
        return ""
    return f"""set title '{title}'; {case_axis(cases)}; set grid ytics; set bmargin 6
{ratio_axis(values, 1.2)}
set key below horizontal maxcolumns 2 samplen 1 Left reverse
{plot(series)}"""


def batch_sizes(rows: list[Row], impl: str, whose: str) -> str:
    own = select(rows, impl=impl)
    if not any(row["mean_batch"] for row in own):
        return ""
    shades = ["fde3c8", "fdbb84", "fc8d59", "e34a33", "b30000", "7a0177", "3f007d", "000000"]
    series = []
    starts = [0.0] * len(own)
    for bucket, column in enumerate(BATCH_COLUMNS):
        ends = [start + 100 * float(row[column] or 0) for start, row in zip(starts, own)]
        spans = enumerate(zip(starts, ends))
        boxes = [f"{a} {i} {a} {b} {i - 0.35} {i + 0.35}" for i, (a, b) in spans]
        name = f"{2**bucket}+" if bucket else "1"
        how = f"with boxxyerror fill solid noborder lc rgb '#{shades[bucket]}' title '{name}'"
        series.append((how, boxes))
        starts = ends
    means = [f"101 {i} {float(r['mean_batch']):.1f}" for i, r in enumerate(own) if r["mean_batch"]]
    series.append(("with labels left notitle", means))
    return f"""set title 'Batch sizes {whose}, and their mean'; set xlabel '% of batches'
{case_axis(own)}; set xrange [0:114]; set xtics 0, 25, 100; set bmargin 6
set key below horizontal maxcolumns 4 samplen 1 Left reverse
{plot(series)}"""


def against_local_work(rows: list[Row]) -> list[str]:
    """A panel for each case that was run with several amounts of local work."""
    cases: dict[str, list[Row]] = {}
    for row in rows:
        if row["work_ns"]:
            cases.setdefault(case_name({**row, "work_ns": ""}), []).append(row)
    return [
        curves(own, "ops_per_s", name, "local work, ns", x="work_ns")
        for name, own in cases.items()
        if len(distinct(row["work_ns"] for row in own)) > 1
        and any(row["impl"] in POSTS for row in own)
    ]


def commits(rows: list[Row]) -> str:
    """One shape of `ordered` against its threads. The faster form of delegation by hand counts."""
    series = []
    for side, name in ORDERED_SIDES.items():
        speeds: dict[str, float] = {}
        for row in rows:
            if row["impl"] in (BY_HAND if side == "hand" else (side,)):
                speeds[row["threads"]] = max(speeds.get(row["threads"], 0), float(row["ops_per_s"]))
        if speeds:
            points = [f"{threads} {speed / 1000}" for threads, speed in speeds.items()]
            series.append((f"with linespoints {style(side)} title '{name}'", points))
    if not series:
        return ""
    counts = sorted({int(row["threads"]) for row in rows})
    every = rows[0]["stall_every"]
    stalls = f"1 item in {every} stalls" if every else "no stalls"
    top = max(float(row["ops_per_s"]) for row in rows) or 1
    return f"""set title '{amount_of_work(rows[0])} of work for each item, {stalls}'
set xlabel 'threads'; set logscale x; set xrange [{counts[0] / 1.25}:{counts[-1] * 1.25}]
set xtics ({', '.join(map(str, counts))})
set ylabel 'thousands of commits per second'; set yrange [0:{1.1 * top / 1000}]
set key below horizontal maxcolumns 2 samplen 2 Left reverse; set bmargin 7.5
{plot(series)}"""


def ordered_panels(rows: list[Row]) -> list[str]:
    shapes = sorted({(row["work_ns"], row["stall_every"]) for row in rows},
                    key=lambda shape: [int(value or 0) for value in shape])
    return [commits(select(rows, work_ns=work, stall_every=every)) for work, every in shapes]


def stream_panels(rows: list[Row]) -> list[str]:
    return [
        curves(select(rows, threads=threads), column, f"{title}, receivers: {threads}",
               "gap between items, ns", x="work_ns")
        for threads in distinct(row["threads"] for row in rows)
        for column, title in [("receiver_cpu_share", "CPU time"), ("p50_ns", "Latency")]
    ]


def best_peers(rows: list[Row], column: str) -> list[Row]:
    """For `ratios`: RCV mode and, under the name "peer", the fastest peer by `column`."""
    chosen = []
    for case in distinct(map(case_name, rows)):
        own = [{**r, "ops_per_s": r[column]} for r in rows if case_name(r) == case]
        peers = [row for row in own if row["impl"] not in RCV_FORMS]
        ours = select(own, impl="rcv")
        if peers and all(row["ops_per_s"] for row in peers + ours):
            chosen += [*ours, {**max(peers, key=lambda r: float(r["ops_per_s"])), "impl": "peer"}]
    return chosen


def figures(rows: list[Row]) -> list[Figure]:
    shapes = [row for row in rows if row["workload"] in SHAPES]
    rows = [row for row in rows if row["workload"] not in SHAPES]
    normal = select(rows, condition="normal")
    slots = select(normal, workload="slots")
    classic = ("pthread", "nsync", "abseil", "broadcast", "dce", "rcv")
    paper = [r for impl in classic for r in select(slots, impl=impl) if int(r["threads"]) < 1000]
    hostile = [select(rows, condition=condition) for condition in ("pinned", "busy")]
    queues = [row for row in normal if row["capacity"]]
    paired = {case_name(row) for row in select(normal, impl="dce")}
    paced = ("sleepers", "stream")
    modes = [row for row in normal if row["workload"] not in paced and case_name(row) in paired]

    def beside_peers(column: str) -> list[str]:
        panels = [curves(slots, column, "slots", "consumers")]
        plain = [r for r in normal if r["workload"] in ("queue", "actions")]
        plain = [r for r in plain if r["item_bytes"] in ("", "8")]
        for size, title, x_label in [
            ("capacity", "queue, capacity {}", "producers, and as many consumers"),
            ("lines", "actions, cache lines: {}", "threads"),
        ]:
            for value in sorted({row[size] for row in plain if row[size]}, key=int):
                chosen = select(plain, work_ns="", **{size: value})
                panels.append(curves(chosen, column, title.format(value), x_label))
        return panels

    def height(cases: list[Row], impl: str = "rcv") -> int:
        return 150 + 17 * len(select(cases, impl=impl))

    return [
        Figure(
            "paper",
            "The paper's benchmark",
            "One producer fills slots at random, and each consumer waits for its own.",
            [
                curves(paper, "ops_per_s", "Throughput", "consumers"),
                curves(paper, "futile_per_op", "Futile wake-ups", "consumers"),
            ],
        ),
        Figure(
            "ordered",
            "Commits in ticket order",
            "Threads work side by side, and each commit makes the next ready. Higher is better.",
            ordered_panels(select(normal, workload="ordered")),
        ),
        Figure(
            "modes",
            "DCE against RCV",
            "A batch is the actions that one lock holder runs for other threads in one go.",
            [ratios(modes, "dce", "RCV mode / DCE mode"), batch_sizes(modes, "rcv", "in RCV mode")],
            height=height(modes),
        ),
        Figure(
            "peers",
            "Throughput beside the peers",
            "Medians, with bars from the slowest run to the fastest. Higher is better.",
            beside_peers("ops_per_s"),
        ),
        Figure(
            "channels",
            "The queue beside the best peer",
            "A case appears under a distance if every implementation had a run there.",
            [
                ratios(best_peers(queues, f"ops_per_s{suffix}"), "peer", f"RCV / best peer, {runs}")
                for suffix, runs in [("", "all runs"), ("_near", "near"), ("_far", "far")]
            ],
            height=height(queues),
        ),
        Figure(
            "stream",
            "A slow stream",
            "A receiver that stays awake trades CPU time for latency. Lower is better.",
            stream_panels(select(normal, workload="stream")),
        ),
        Figure("tails", "Tail latency", "Lower is better.", beside_peers("p999_ns")),
        Figure(
            "posts",
            "Posts beside the locks",
            "Each panel names its workload and its callers. A server is one thread more.",
            against_local_work(normal),
        ),
        Figure(
            "batches",
            "Batches of posts",
            "A case without a bar had no action run for another thread.",
            [batch_sizes(normal, impl, f"of {impl}") for impl in POSTS],
            height=max(height(normal, impl) for impl in POSTS),
        ),
        Figure(
            "scaling",
            "Scaling with waiters",
            "Each waiter's heap includes what the C library allocates for its thread.",
            [
                curves(select(normal, workload=workload), column, workload, "waiters")
                for column in ("ops_per_s", "evaluations_per_op", "heap_per_waiter")
                for workload in ("keyed", "threshold")
            ],
        ),
        Figure(
            "conditions",
            "Short of cores",
            "Pinned to one core, and beside two busy processes.",
            [ratios(cases, "pthread", "RCV mode / hand-tuned pthreads") for cases in hostile],
            height=max(map(height, hostile)),
        ),
        Figure(
            "shapes",
            "The shapes of real programs beside glibc",
            "Each figure is divided by that of the same shape on glibc.",
            [
                beside_glibc(shapes, "ops_per_s", "Throughput (higher is better)"),
                beside_glibc(shapes, "cpu_ns_per_op", "CPU per operation"),
                beside_glibc(shapes, "p99_ns", "p99 latency"),
                beside_glibc(shapes, "signaler_cpu_ns_per_op", "CPU of the signaler"),
            ],
            height=height(shapes, "pthread"),
        ),
    ]


def draw(figure: Figure, folder: Path) -> bool:
    """Writes NAME.svg and NAME.png, unless there is nothing to show."""
    panels = [panel for panel in figure.panels if panel]
    if not panels:
        return False
    columns = min(2, len(panels))
    lines = -(-len(panels) // columns)
    size = f"size {PANEL_WIDTH * columns},{figure.height * lines} background 'white' noenhanced"
    common = "reset; set grid lt 1 lc rgb '#e8e8e8'; set border 3; set tics nomirror"
    body = "\n".join(f"{common}\n{panel}" for panel in panels)
    for suffix, terminal in [("svg", "svg font 'sans,12'"), ("png", "pngcairo font 'sans,9'")]:
        script = f"""set terminal {terminal} {size}; set output '{figure.name}.{suffix}'
set multiplot layout {lines},{columns}
{body}
unset multiplot
"""
        subprocess.run(["gnuplot"], input=script, text=True, cwd=folder, check=True)
    return True
