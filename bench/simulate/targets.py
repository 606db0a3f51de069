"""The simulated targets and floors, and the comparison with the paper's curve."""

from cases import Case, Result
from tables import print_table

# The paper's machine had 40 hardware threads. Its count of threads includes the producer.
PAPER_CORES = 40
PAPER_RATIOS = {40: 3.0, 80: 4.0}

# On slots on that machine, each mode is at least as fast as its baseline.
BASELINES = {"rcv": "mockup", "dce": "broadcast"}

# Submits at 80 cores keep most of what release 1.1.0 reached in its own simulation, which had the
# same costs. These are its operations per second.
OF_RELEASE = 0.8
RELEASE_SPEEDS = {
    Case("actions", "dce", 80, 80, 1, 16): 22.3e6,
    Case("actions", "rcv", 80, 80, 1, 16): 22.4e6,
    Case("heap", "dce", 80, 80, 1, 160): 3.22e6,
    Case("heap", "rcv", 80, 80, 1, 160): 2.09e6,
    Case("heap", "dce", 80, 80, 1, 4000): 0.37e6,
    Case("heap", "rcv", 80, 80, 1, 4000): 1.92e6,
}


def print_verdicts(results: dict[Case, Result], usual_costs: bool) -> None:
    """Judges each target whose case and baseline are among the results."""
    checks = [(paper_case(impl, PAPER_CORES), baseline, results[base].throughput, 1.0)
              for impl, baseline in BASELINES.items()
              if (base := paper_case(baseline, PAPER_CORES)) in results]
    if usual_costs:
        checks += [(case, "release 1.1.0", speed, OF_RELEASE)
                   for case, speed in RELEASE_SPEEDS.items()]
    rows = []
    for case, baseline, speed, bound in checks:
        if case in results:
            value = results[case].throughput / max(speed, 1)
            rows.append([case.workload, str(case.cores), str(case.work), case.impl, baseline,
                         f"{value:.2f}", f"{bound:g}", "met" if value >= bound else "missed"])
    if rows:
        print_table("Simulated targets", ["workload", "cores", "work_ns", "impl", "against",
                                          "simulated", "at least", "outcome"], rows)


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
