"""Times unmodified programs with and without librcv-preload.so, in interleaved runs."""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import workloads


def timed(command: list[str], env: dict[str, str]) -> tuple[float, float]:
    """Seconds on the wall clock and on the CPU."""
    cpu_before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    began = time.perf_counter()
    subprocess.run(command, env=env, stdout=subprocess.DEVNULL, check=True)
    wall = time.perf_counter() - began
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_before


def compare(command: list[str], preload: Path, runs: int) -> list[str]:
    envs = [workloads.environment(), workloads.environment(LD_PRELOAD=preload)]
    samples: list[list[tuple[float, float]]] = [[], []]
    timed(command, envs[0])  # warms the page cache
    for run in range(runs):
        for side in (run % 2, 1 - run % 2):
            samples[side].append(timed(command, envs[side]))
    walls = [[wall for wall, _ in side] for side in samples]
    cpus = [statistics.median(cpu for _, cpu in side) for side in samples]
    cells = [f"{statistics.median(w):.3f} ({min(w):.3f} to {max(w):.3f})" for w in walls]
    speed = statistics.median(walls[0]) / statistics.median(walls[1])
    return cells + [f"{speed:.2f}x", f"{cpus[1] / cpus[0]:.2f}x"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, metavar="BUILD_DIR", help="built with the tests")
    parser.add_argument("--runs", type=int, default=7, help="of each side (default 7)")
    parser.add_argument("--megabytes", type=int, default=32, help="of input (default 32)")
    options = parser.parse_args()
    build = options.build.resolve()
    preload = build / "dce/librcv-preload.so"
    if not preload.exists():
        parser.error(f"{preload} has not been built")
    if options.runs < 1 or options.megabytes < 1:
        parser.error("--runs and --megabytes must be at least 1")

    print("| program | plain, median s (range) | preloaded | speed | CPU time |")
    print("|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "input"
        workloads.write_input(data, options.megabytes)
        for name in workloads.NAMES:
            command = workloads.command(name, build, data)
            if command:
                print("|", " | ".join([name] + compare(command, preload, options.runs)), "|",
                      flush=True)
            else:
                print(f"{name} is missing, skipped", file=sys.stderr)


main()
