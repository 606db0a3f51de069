"""The targets at 80 cores, and the comparison with the paper's curve."""

from cases import Case, Result
from tables import print_table

CORES = 80
OF_PEAK = 0.8
OF_BASELINE = {"pthread": 2.0, "combining": 0.8}
REAL_BATCH = 2.0
REAL_SHARE = 0.5
# The paper's machine had 40 hardware threads. Its count of threads includes the producer.
PAPER_CORES = 40
PAPER_RATIOS = {40: 3.0, 80: 4.0}


def print_verdicts(results: dict[Case, Result]) -> None:
    rows = []
    for case, result in results.items():
        if case.cores != CORES or case.impl not in ("rcv", "post", "served"):
            continue
        alike = {c: r.throughput for c, r in results.items()
                 if (c.workload, c.work) == (case.workload, case.work)}
        own = [speed for c, speed in alike.items() if c.impl == case.impl]
        checks = [("of its own peak", result.throughput, max(own), OF_PEAK)] if len(own) > 1 else []
        checks += [(f"of {c.impl}", result.throughput, speed, OF_BASELINE[c.impl])
                   for c, speed in alike.items() if c.cores == CORES and c.impl in OF_BASELINE]
        if case.workload in ("actions", "heap"):
            checks.append(("mean batch", result.mean_batch, 1, REAL_BATCH))
            checks.append(("delegated", result.per_operation(result.counts["delegated"]), 1,
                           REAL_SHARE))
        for name, figure, base, bound in checks:
            value = figure / max(base, 1)
            rows.append([case.workload, str(case.work), case.impl, name, f"{value:.2f}",
                         f"{bound:g}", "met" if value >= bound else "missed"])
    if rows:
        print_table(f"Targets at {CORES} simulated cores",
                    ["workload", "work_ns", "impl", "target", "simulated", "at least", "outcome"],
                    rows)


def paper_case(impl: str, threads: int) -> Case:
    return Case("slots", impl, PAPER_CORES, threads - 1, 1, 0)


def paper_cases() -> list[Case]:
    return [paper_case(impl, n) for n in PAPER_RATIOS for impl in ("broadcast", "mockup")]


def print_paper(results: dict[Case, Result]) -> None:
    rows = []
    for threads, paper in PAPER_RATIOS.items():
        mockup, broadcast = (results[paper_case(impl, threads)] for impl in ("mockup", "broadcast"))
        ratio = mockup.throughput / max(broadcast.throughput, 1)
        rows.append([str(threads), f"{ratio:.1f}", f"{paper:.1f}", f"{ratio / paper - 1:+.0%}"])
    print_table(f"The mock-up over broadcast, on slots at {PAPER_CORES} simulated cores",
                ["threads", "simulated", "paper", "error"], rows)
