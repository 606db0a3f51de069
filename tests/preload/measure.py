"""Times unmodified programs with and without librcv-preload.so, in interleaved runs, and prints the
gain beside rcv-profile's advice as a Markdown table."""

import argparse
import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple, Optional

import workloads

SOURCES = Path(__file__).resolve().parent / "measured"
HEADINGS = ("program", "waits a second", "brief wake-ups a second", "median wait", "advice",
            "plain, median s (range)", "preloaded", "runs", "speed", "CPU time")
ADVICE = {"preload": "try the preload", "convert": "convert a site", "nothing": "nothing to gain",
          "mutex": "replace a mutex"}
FEWEST_RUNS = 3
SECONDS_FOR_A_PROGRAM = 10  # keeps the whole table under three minutes on an idle machine


class Sample(NamedTuple):
    wall: float
    cpu: float


def compiled(scratch: Path, compiler: str, source: str, *libraries: str) -> Optional[Path]:
    program = scratch / Path(source).stem
    words = [compiler, "-O2", "-g", "-pthread", str(SOURCES / source), "-o", str(program), *libraries]
    return program if shutil.which(compiler) and subprocess.call(words) == 0 else None


def commands(build: Path, scratch: Path) -> dict[str, Optional[list[str]]]:
    """None for a program that is missing."""
    def present(program: object, *arguments: object) -> Optional[list[str]]:
        return [str(word) for word in (program, *arguments)] if program else None

    database = scratch / "database"
    pool = compiled(scratch, "c++", "pool.cpp")
    return {name: workloads.command(name, build, scratch / "input") for name in workloads.NAMES} | {
        "RocksDB's db_bench, 8 writers": present(
            shutil.which("db_bench"), "--benchmarks=fillrandom", "--threads=8", "--num=15000",
            "--compression_type=none", "--seed=1", f"--db={database}"),
        "LevelDB, 8 writers": present(compiled(scratch, "cc", "writers.c", "-lleveldb"), database),
        "pool, 8 short tasks at a time": present(pool, 12000, 8, 1000),
        "pool, 8 long tasks at a time": present(pool, 300, 8, 200000),
        "pool, 1 short task at a time": present(pool, 25000, 1, 1000),
    }


def timed(command: list[str], env: dict[str, str], scratch: Path) -> Sample:
    shutil.rmtree(scratch / "database", ignore_errors=True)
    cpu_before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    began = time.perf_counter()
    result = subprocess.run(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    wall = time.perf_counter() - began
    if result.returncode != 0:
        sys.exit(f"{' '.join(command)} gave {result.returncode}\n{result.stderr.decode()}")
    return Sample(wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_before)


def profile(command: list[str], build: Path, scratch: Path) -> list[str]:
    """The median wait is that of the first site."""
    path = scratch / "report"
    timed([str(build / "dce/rcv-profile"), "--json", "-o", str(path), *command],
          workloads.environment(), scratch)
    report = json.loads(path.read_text())
    sites = report["sites"]
    rates = [sum(site[count] for site in sites) / report["elapsed_seconds"]
             for count in ("waits", "brief_wakeups")]
    median = sites[0]["median_wait_ns"] if sites else None
    return [*(f"{rate:,.0f}" for rate in rates), f"{median / 1000:,.0f} µs" if median else "none",
            ADVICE[report["advice"]]]


def compare(command: list[str], preload: Path, scratch: Path, runs: Optional[int]) -> list[str]:
    envs = [workloads.environment(), workloads.environment(LD_PRELOAD=preload)]
    samples: list[list[Sample]] = [[], []]
    enough = time.monotonic() + SECONDS_FOR_A_PROGRAM
    run = 0
    while run < (runs or FEWEST_RUNS) or (not runs and time.monotonic() < enough):
        for side in (run % 2, 1 - run % 2):
            samples[side].append(timed(command, envs[side], scratch))
        run += 1
    walls = [[sample.wall for sample in side] for side in samples]
    cpus = [statistics.median(sample.cpu for sample in side) for side in samples]
    cells = [f"{statistics.median(w):.3f} ({min(w):.3f} to {max(w):.3f})" for w in walls]
    speed = statistics.median(walls[0]) / statistics.median(walls[1])
    return cells + [str(run), f"{speed:.2f}x", f"{cpus[1] / cpus[0]:.2f}x"]


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, metavar="BUILD_DIR", help="built with the tests")
    parser.add_argument("--runs", type=int,
                        help=f"of each side (default: as many as take {SECONDS_FOR_A_PROGRAM} s)")
    parser.add_argument("--megabytes", type=int, default=24, help="of input (default 24)")
    options = parser.parse_args()
    build = options.build.resolve()
    preload = build / "dce/librcv-preload.so"
    for needed in (preload, build / "dce/rcv-profile"):
        if not needed.exists():
            parser.error(f"{needed} has not been built")
    if (options.runs is not None and options.runs < 1) or options.megabytes < 1:
        parser.error("--runs and --megabytes must be at least 1")

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        workloads.write_input(scratch / "input", options.megabytes)
        programs = commands(build, scratch)
        print_row(*HEADINGS)
        print("|---" * len(HEADINGS) + "|")
        for name, command in programs.items():
            if command:
                advice = profile(command, build, scratch)  # also warms the page cache
                print_row(name, *advice, *compare(command, preload, scratch, options.runs))
            else:
                print(f"{name} is missing, skipped; ./run measure installs it", file=sys.stderr)


main()
