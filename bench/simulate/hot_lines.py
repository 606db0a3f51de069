"""Lists the cache lines that moved most, and the source lines that moved them."""

import os
import re
import subprocess
from collections import Counter, defaultdict

from cases import Case, Result
from tables import print_table

PLACES_PER_LINE = 3


def find_places(program: str, addresses: set[str]) -> dict[str, str]:
    """Each address's source line, and then those of the callers that it was inlined into."""
    ordered = sorted(addresses)
    output = subprocess.run(["addr2line", "-ai", "-e", program], input="\n".join(ordered),
                            capture_output=True, text=True, check=True).stdout
    chains = re.split(r"^0x\w+\n", output, flags=re.MULTILINE)[1:]
    return {address: " < ".join(re.findall(r"([^/\n]+:\d+)", chain)[:3]) or address
            for address, chain in zip(ordered, chains)}


def name_line(line: str, symbols: list[list[str]]) -> str:
    """A static line is named after the variables on it."""
    if not line.startswith("0x"):
        return line
    start = int(line, 16)
    names = [f"{name}+{start - int(at, 16)}" if start > int(at, 16) else name
             for at, size, _, name in symbols if -64 < start - int(at, 16) < int(size, 16)]
    return ",".join(names) or line


def print_hot_lines(program: str, case: Case, result: Result, most: int) -> None:
    places = find_places(program, {move.address for move in result.moves})
    moves: Counter[str] = Counter()
    stalls: Counter[str] = Counter()
    lines: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for move in result.moves:
        moves[places[move.address]] += move.moves
        stalls[places[move.address]] += move.stall_ns
        lines[move.line][places[move.address]] += move.moves

    name = f"{case.workload}, {case.impl}, {case.cores} cores"
    print_table(f"Simulated moves per operation, by source line ({name})",
                ["moves", "stall_ns", "source"],
                [[f"{result.per_operation(count):.2f}",
                  f"{result.per_operation(stalls[place]):.0f}", place]
                 for place, count in moves.most_common(most)])

    listing = subprocess.run(["nm", "-S", os.path.abspath(program)], capture_output=True, text=True,
                             check=True).stdout
    symbols = [row for row in map(str.split, listing.splitlines()) if len(row) == 4]
    rows = []
    for line in sorted(lines, key=lambda line: -sum(lines[line].values()))[:most]:
        lead = [name_line(line, symbols), f"{result.per_operation(sum(lines[line].values())):.2f}"]
        for place, count in lines[line].most_common(PLACES_PER_LINE):
            rows.append([*lead, f"{result.per_operation(count):.2f}", place])
            lead = ["", ""]
    print_table(f"Simulated moves per operation, by cache line ({name})",
                ["line", "moves", "of them", "source"], rows)
