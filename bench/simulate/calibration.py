"""Compares simulated ratios at two cores with those in a results.csv of rcv-bench."""

import csv
import statistics

from cases import IMPLS, USUAL_WORK_NS, Case, Failure, Machine
from tables import print_table

BASELINE = "pthread"
AIM = 0.3
MOST_THREADS = 128
FAR_NS = 120  # where rcv-bench divides near runs from far ones


def speeds_of(row: dict[str, str]) -> dict[str, float]:
    """By distance. A row whose runs were neither near nor far has one figure, under '-'."""
    apart = {name: float(row[f"ops_per_s_{name}"]) for name in ("near", "far")
             if row.get(f"ops_per_s_{name}")}
    return apart or {"-": float(row["ops_per_s"])}


def line_move_of(row: dict[str, str], distance: str) -> float:
    median = float(row["line_move_ns"])
    if (median < FAR_NS) == (distance == "near"):
        return median
    return float(row["line_move_ns_min" if distance == "near" else "line_move_ns_max"])


def read_pairs(path: str) -> list[tuple[Case, float]]:
    """Each case that the simulation has too, with its real ratio to the baseline."""
    rows = {}
    with open(path, newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            workload = row["workload"]
            if (row["impl"] in IMPLS.get(workload, []) and row["condition"] == "normal"
                    and row.get("item_bytes", "") in ("", "8")
                    and int(row["threads"]) <= MOST_THREADS):
                size = int(float(row["capacity"] or row["lines"] or 1))
                work = int(float(row.get("work_ns") or USUAL_WORK_NS[workload][0]))
                stall_every = int(float(row.get("stall_every") or 0))
                rows[Case(workload, row["impl"], 2, int(row["threads"]), size, work,
                          stall_every=stall_every)] = row
    pairs = []
    for case, row in rows.items():
        base = rows.get(case._replace(impl=BASELINE))
        if case.impl == BASELINE or not base:
            continue
        base_speeds = speeds_of(base)
        for distance, speed in speeds_of(row).items():
            if speed > 0 and base_speeds.get(distance):
                move = None if distance == "-" else line_move_of(base, distance)
                pairs.append((case._replace(line_move=move), speed / base_speeds[distance]))
    return pairs


def calibrate(machine: Machine, path: str) -> None:
    try:
        pairs = read_pairs(path)
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise Failure(f"{path} is not a results.csv of rcv-bench ({error!r})") from error
    if not pairs:
        raise Failure(f"{path} has no simulated case beside its '{BASELINE}' row")
    cases = [case for case, _ in pairs]
    results = machine.run_all(cases + [case._replace(impl=BASELINE) for case in cases])
    rows, errors = [], []
    for case, real in pairs:
        base = results[case._replace(impl=BASELINE)]
        simulated = results[case].throughput / max(base.throughput, 1)
        errors.append(abs(simulated / real - 1))
        rows.append([case.workload, case.impl, str(case.threads), str(case.size), str(case.work),
                     f"{case.line_move:.0f}" if case.line_move else "-", f"{simulated:.2f}",
                     f"{real:.2f}", f"{simulated / real - 1:+.0%}", str(case.stall_every)])
    print_table(f"Throughput over that of {BASELINE} at two cores, simulated and real",
                ["workload", "impl", "threads", "size", "work_ns", "move_ns", "simulated", "real",
                 "error", "stall_every"], rows)
    print(f"{sum(error <= AIM for error in errors)} of {len(errors)} simulated ratios are within "
          f"{AIM:.0%}. The median error is {statistics.median(errors):.0%}, and the worst is "
          f"{max(errors):.0%}.")
