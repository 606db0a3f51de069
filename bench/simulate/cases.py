"""What can be simulated, and how one case is run."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, Optional

LOCKS = ["pthread", "mcs", "combining", "dce", "rcv", "post", "served"]
IMPLS = {
    "slots": ["broadcast", "pthread", "mockup", "dce-manual", "dce", "rcv"],
    "actions": LOCKS,
    "heap": LOCKS,
    "queue": ["broadcast", "pthread", "dce", "rcv"],
    "ordered": ["broadcast", "pthread", "hand", "hand-yield", "dce", "rcv"],
}
# With little local work one thread at a time is fastest. With much, only delegation can scale.
USUAL_WORK_NS = {"slots": [0], "actions": [16], "heap": [160, 4000], "queue": [0],
                 "ordered": [2000, 20000]}


class Failure(Exception):
    """Ends the program with its message."""


class Case(NamedTuple):
    workload: str
    impl: str
    cores: int
    threads: int  # as rcv-bench counts them: consumers, pairs or posters
    size: int  # the queue's capacity, or the lines of an action
    work: int  # nanoseconds
    line_move: Optional[float] = None  # in place of the machine's
    stall_every: int = 0  # items of ordered


class Move(NamedTuple):
    line: str
    address: str
    moves: int
    stall_ns: int


@dataclass
class Result:
    counts: dict[str, int]
    moves: list[Move]

    @property
    def throughput(self) -> float:
        return self.counts["operations"] / self.counts["ns"] * 1e9

    @property
    def mean_batch(self) -> float:
        return self.counts["delegated"] / max(self.counts["batches"], 1)

    def per_operation(self, count: float) -> float:
        return count / max(self.counts["operations"], 1)


def threads_to_fill(workload: str, impl: str, cores: int) -> int:
    """The count that gives every core one thread, the producer and the server among them."""
    if workload == "queue":
        return max(cores // 2, 1)
    return max(cores - (workload == "slots" or impl == "served"), 1)


@dataclass
class Machine:
    program: str
    settings: list[str]

    def ask(self, words: list[str]) -> str:
        done = subprocess.run([self.program, *self.settings, *words], capture_output=True,
                              text=True, check=False)
        if done.returncode != 0:
            reason = done.stderr.strip() or f"rcv-simulate ended with status {done.returncode}"
            raise Failure(f"{reason} ({' '.join(words)})")
        return done.stdout

    def run(self, case: Case) -> Result:
        words = [f"{name.replace('_', '-')}={value}" for name, value in case._asdict().items()
                 if value is not None]
        counts, *moves = (line.split() for line in self.ask(words).splitlines())
        pairs = (word.split("=") for word in counts[1:])
        return Result({name: int(value) for name, value in pairs},
                      [Move(row[0], row[1], int(row[2]), int(row[3])) for row in moves])

    def run_all(self, cases: list[Case]) -> dict[Case, Result]:
        unique = list(dict.fromkeys(cases))
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return dict(zip(unique, pool.map(self.run, unique)))
