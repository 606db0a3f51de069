"""The results as a table and as CSV."""

import csv
from typing import TextIO

from cases import Case, Result

COLUMNS = ["workload", "impl", "cores", "threads", "size", "work_ns", "window_us", "ops_per_s",
           "delegated_per_op", "mean_batch", "sleeps_per_op", "moves_per_op", "stall_every"]


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    numeric = [all(cell[:1] in "+-0123456789" for cell in column) for column in zip(*rows)]
    print(title)
    for row in [header, *rows] if rows else []:
        cells = (cell.rjust(width) if right else cell.ljust(width)
                 for cell, width, right in zip(row, widths, numeric))
        print("  " + "  ".join(cells).rstrip())
    print()


def row_of(case: Case, result: Result) -> list[str]:
    counts = result.counts
    return [case.workload, case.impl, str(case.cores), str(case.threads), str(case.size),
            str(case.work), str(counts["ns"] // 1000), f"{result.throughput:.0f}",
            f"{result.per_operation(counts['delegated']):.2f}", f"{result.mean_batch:.1f}",
            f"{result.per_operation(counts['sleeps']):.2f}",
            f"{result.per_operation(counts['moves']):.1f}", str(case.stall_every)]


def print_results(results: dict[Case, Result]) -> None:
    header = [name.removesuffix("_per_op") for name in COLUMNS]
    print_table("Simulated, not measured. Delegated, sleeps and moves are per operation.",
                header, [row_of(*item) for item in results.items()])


def write_csv(results: dict[Case, Result], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["source", *COLUMNS])
    writer.writerows(["simulated", *row_of(*item)] for item in results.items())
