"""The CSV files of rcv-bench, and how to write their values for people."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Dict, Iterable

Row = Dict[str, str]

CASE_COLUMNS = ["workload", "threads", "capacity", "lines", "condition", "impl"]
BATCH_COLUMNS = [f"batches_{2**i}" for i in range(8)]
# Files from earlier releases lack these.
OPTIONAL_COLUMNS = [
    "line_move_ns",
    "ops_per_s_near",
    "ops_per_s_far",
    "work_ns",
    "signaler_cpu_ns_per_op",
    "group",
    "distance",
    "item_bytes",
    "read_percent",
    "stall_every",
    "receiver_cpu_share",
]
SHAPES = ("forkjoin", "task", "reply", "jobs", "pool", "release", "close", "token")
RCV_FORMS = ("dce-cond", "dce", "rcv", "preload")
BY_HAND = ("hand", "hand-yield")
POSTS = ("post", "served")


def read_rows(path: Path, last_column: str) -> list[Row]:
    with path.open(newline="") as file:
        reader = csv.DictReader(file)
        if not {*CASE_COLUMNS, last_column} <= set(reader.fieldnames or []):
            raise ValueError(f"{path} lacks the columns that rcv-bench writes")
        rows = list(reader)
    if any(None in row.values() for row in rows):
        raise ValueError(f"{path} has an incomplete line")
    return [{**dict.fromkeys(OPTIONAL_COLUMNS, ""), **row} for row in rows]


def select(rows: list[Row], **wanted: str) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def distinct(values: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(values))


def amount_of_work(row: Row) -> str:
    work = int(row["work_ns"])
    return f"{work} ns" if work < 1000 else f"{work / 1000:g} µs"


def case_name(row: Row) -> str:
    if not row["workload"]:
        return "geometric mean"
    threads = row["threads"]
    producers = "1" if row["workload"] == "fanout" else threads
    parts = [row["workload"], f"{producers}+{threads}" if row["capacity"] else f"{int(threads):,}"]
    if row["capacity"]:
        parts.append(f"capacity {row['capacity']}")
    if row["item_bytes"] not in ("", "8"):
        parts.append(f"{row['item_bytes']} B")
    if row["lines"]:
        parts.append(row["lines"] + (" line" if row["lines"] == "1" else " lines"))
    if row["read_percent"]:
        parts.append(f"{row['read_percent']}% reads")
    if row["work_ns"]:
        parts.append(amount_of_work(row))
    if row["stall_every"]:
        parts.append(f"1 in {row['stall_every']} stalls")
    if row["condition"] != "normal":
        parts.append(row["condition"])
    return ", ".join(parts)


def shown(text: str, suffixes: tuple[str, ...] = ("", "k", "M", "G")) -> str:
    """Three significant digits."""
    if not text:
        return "-"
    value = float(text)
    for suffix in suffixes:
        if abs(value) < 999.5 or suffix == suffixes[-1]:
            break
        value /= 1000
    return f"{value:.3g}{suffix}"


def shown_share(fraction: str) -> str:
    return f"{float(fraction):.0%}" if fraction else "-"


def shown_time(nanoseconds: str) -> str:
    return shown(nanoseconds, (" ns", " µs", " ms", " s"))
