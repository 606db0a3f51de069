"""Runs the library on simulated cores. See docs/internals/simulation.md."""

import argparse
import itertools
import sys

import targets
from calibration import calibrate
from cases import IMPLS, USUAL_WORK_NS, Case, Failure, Machine, threads_to_fill
from hot_lines import print_hot_lines
from tables import print_results, write_csv


def names(text: str) -> list[str]:
    return text.split(",")


def numbers(text: str) -> list[int]:
    return [int(name) for name in names(text)]


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run simulate", description=__doc__)
    add = parser.add_argument
    every_impl = list(dict.fromkeys(impl for impls in IMPLS.values() for impl in impls))
    add("--workload", type=names, default=list(IMPLS), metavar="LIST", help=", ".join(IMPLS))
    add("--impl", type=names, default=every_impl, metavar="LIST", help=", ".join(every_impl))
    add("--cores", type=numbers, default=[2, 8, 40, 80], metavar="LIST", help="2,8,40,80")
    add("--threads", type=int, metavar="N", help="as rcv-bench counts them; one to a core")
    add("--capacity", type=int, default=16, metavar="N", help="of the queue; 16")
    add("--lines", type=int, default=1, metavar="N", help="that an action updates; 1")
    add("--local-work", type=int, metavar="NS",
        help="16 in actions, 160 and 4000 in heap, 0 in queue, 2000 and 20000 in ordered")
    add("--stall-every", type=int, default=0, metavar="N",
        help="in ordered, one item in N sleeps 100 us; 0 for none")
    add("--window", type=int, default=20000, metavar="US", help="of virtual time; 20000")
    add("--steps", type=int, default=4000000, metavar="N",
        help="changes of coroutine after which a window ends early; 4000000")
    add("--seed", type=int, default=1, metavar="N", help="of the workloads' random numbers; 1")
    add("--cost", type=names, action="extend", default=[], metavar="NAME=NS,...",
        help="change the machine's costs")
    add("--costs", action="store_true", help="list the costs, and stop")
    add("--moves", type=int, nargs="?", const=10, default=0, metavar="N",
        help="list each case's N (10) most moved cache lines and source lines")
    add("--csv", metavar="FILE", help="also write the results there")
    add("--calibrate", metavar="RESULTS_CSV", help="compare with a two-core run of rcv-bench")
    options = parser.parse_args(words)
    for kind, chosen, known in (("workload", options.workload, IMPLS),
                                ("implementation", options.impl, every_impl)):
        for name in chosen:
            if name not in known:
                parser.error(f"no {kind} is named '{name}'")
    return options


def plan(options: argparse.Namespace) -> list[Case]:
    sizes = {"queue": options.capacity, "actions": options.lines}
    cases = []
    for workload in options.workload:
        usual = options.local_work is None or workload == "slots"
        works = USUAL_WORK_NS[workload] if usual else [options.local_work]
        stall_every = options.stall_every if workload == "ordered" else 0
        for work, cores in itertools.product(works, options.cores):
            for impl in (impl for impl in IMPLS[workload] if impl in options.impl):
                threads = options.threads
                if threads is None:
                    threads = threads_to_fill(workload, impl, cores)
                cases.append(Case(workload, impl, cores, threads, sizes.get(workload, 1), work,
                                  stall_every=stall_every))
    if not cases:
        raise Failure("none of those implementations runs those workloads")
    return cases


def report(machine: Machine, options: argparse.Namespace) -> None:
    cases, paper = plan(options), targets.paper_cases()
    if paper[0] not in cases or paper[1] not in cases:
        paper = []
    everything = machine.run_all(cases + paper)
    results = {case: everything[case] for case in cases}
    print_results(results)
    targets.print_verdicts(results, usual_costs=not options.cost)
    if paper:
        targets.print_paper(everything)
    if options.moves > 0:
        for case, result in results.items():
            print_hot_lines(machine.program, case, result, options.moves)
    if options.csv:
        with open(options.csv, "w", encoding="utf-8") as file:
            write_csv(everything, file)


def main() -> None:
    options = parse(sys.argv[2:])
    machine = Machine(sys.argv[1], [f"window={options.window}", f"steps={options.steps}",
                                    f"seed={options.seed}", f"moves={int(options.moves > 0)}",
                                    *options.cost])
    try:
        if options.costs:
            print(machine.ask(["costs"]), end="")
        elif options.calibrate:
            calibrate(machine, options.calibrate)
        else:
            report(machine, options)
    except (Failure, OSError) as error:
        sys.exit(f"simulate: {error}")


if __name__ == "__main__":
    main()
