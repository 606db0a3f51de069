"""Plants bugs in copies of the library's sources, one at a time, and has the explorer catch each.

Run it through mutants.sh. mutants.txt describes the bugs.
"""

import concurrent.futures
import dataclasses
import functools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ORDER = re.compile(r"memory_order_(acquire|release|acq_rel|seq_cst)")
WEAKER = {"acquire": ["relaxed"], "release": ["relaxed"], "acq_rel": ["acquire", "release"],
          "seq_cst": ["acq_rel"]}
FUNCTION = re.compile(r"^(?:__attribute__\S* )?\w[^;{}]*?(\w+)\([^;{}]*\n\{$", re.MULTILINE)
SEARCHES = [["--search", "random", "--schedules", count] for count in ("2000", "40000")]
SEARCHES.append(["--bound", "2"])
# The counters lie outside the checked memory, and only the real thread has an exit hook.
UNEXPLORED = {"core/park/counters.c", "core/park/thread.c", "core/os/threads_posix.c"}


@dataclasses.dataclass
class Entry:
    """A paragraph of mutants.txt."""

    name: str
    file: str = ""
    run: str = ""
    harmless: str = ""
    old: str = ""
    new: str = ""


@dataclasses.dataclass
class Mutant:
    entry: Entry
    text: str  # all of the changed file


class Build:
    """How rcv-explore was built, from the recipe that CMake wrote."""

    def __init__(self, directory: Path) -> None:
        lines = (directory / "tests/explore/recipe.txt").read_text().splitlines()
        self.recipe = {key: [word for word in value.split(";") if word]
                       for key, _, value in (line.partition("=") for line in lines)}
        self.root = Path(self.recipe["root"][0])
        self.sources = [os.path.relpath(path, self.root) for path in self.recipe["sources"]]

    @functools.cache
    def read(self, file: str) -> str:
        return (self.root / file).read_text()

    @functools.cache
    def reaches(self, file: str) -> frozenset[str]:
        headers = re.findall(r'^#include "(.*)"', self.read(file), re.MULTILINE)
        return frozenset([file]).union(*map(self.reaches, headers))

    def files(self) -> list[str]:
        return sorted(frozenset().union(*map(self.reaches, self.sources)))

    def plant(self, mutant: Mutant, work: Path) -> Path:
        """Builds the program with the mutant's file ahead of the real one."""
        file, recipe = mutant.entry.file, self.recipe
        (work / file).parent.mkdir(parents=True)
        (work / file).write_text(mutant.text)
        inputs = list(recipe["objects"])
        for source in self.sources:
            if file in self.reaches(source):
                inputs.append(str((work if source == file else self.root) / source))
            else:
                inputs += [path for path in recipe["library"] if path.endswith(f"/{source}.o")]

        compiler, objects = recipe["compiler"], []
        flags = ["-std=c11", f"-I{work}", *(f"-I{path}" for path in recipe["includes"]),
                 *(f"-D{name}" for name in recipe["definitions"]), *recipe["options"],
                 "-O0", "-g0", "-w"]
        for number, path in enumerate(inputs):
            objects.append(str(work / f"{number}.o") if path.endswith(".c") else path)
            if path.endswith(".c"):
                subprocess.run([*compiler, *flags, "-c", path, "-o", objects[-1]], check=True)
        subprocess.run([*compiler, *objects, *recipe["link"], "-s", "-o", work / "run"], check=True)
        return work / "run"

    @functools.cache
    def passes(self, *options: str) -> bool:
        return explore(Path(self.recipe["program"][0]), *options).returncode == 0


def explore(program: Path, *options: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([program, *options], capture_output=True, text=True, check=False)


def read_entries(path: Path) -> Iterator[Entry]:
    text = re.sub(r"^#.*\n", "", path.read_text(), flags=re.MULTILINE)
    for paragraph in text.strip().split("\n\n"):
        name, *lines = paragraph.strip().splitlines()
        fields = dict(line.split(": ", 1) for line in lines if line[0] not in "-+")
        old, new = ("\n".join(line[1:] for line in lines if line[0] == sign) for sign in "-+")
        yield Entry(name, **fields, old=old, new=new)


def weakenings(build: Build) -> Iterator[Mutant]:
    """One mutant for each way to weaken each ordering in the explored sources."""
    for file in build.files():
        text = "" if file in UNEXPLORED else build.read(file)
        seen: list[str] = []
        for match in ORDER.finditer(text):
            function = FUNCTION.findall(text, 0, match.start())[-1]
            for weaker in WEAKER[match[1]]:
                name = f"{function}: {match[1]} to {weaker}"
                seen.append(name)
                suffix = f" ({seen.count(name)})" if seen.count(name) > 1 else ""
                yield Mutant(Entry(name + suffix, file),
                             text[:match.start(1)] + weaker + text[match.end(1):])


def gather(build: Build) -> list[Mutant]:
    mutants = {mutant.entry.name: mutant for mutant in weakenings(build)}
    stale = []
    for entry in read_entries(Path(__file__).with_name("mutants.txt")):
        if not entry.old and entry.name in mutants:
            entry.file = mutants[entry.name].entry.file
            mutants[entry.name].entry = entry
        elif entry.old and build.read(entry.file).count(entry.old) == 1:
            text = build.read(entry.file).replace(entry.old, entry.new)
            mutants[entry.name] = Mutant(entry, text)
        else:
            stale.append(f"mutants.txt: '{entry.name}' does not match exactly one place any more")
    if stale:
        sys.exit("\n".join(stale))
    return list(mutants.values())


def hunt(build: Build, mutant: Mutant) -> tuple[str, str]:
    """Returns the verdict and its grounds."""
    if mutant.entry.harmless:
        return "harmless", mutant.entry.harmless
    with tempfile.TemporaryDirectory() as work:
        try:
            program = build.plant(mutant, Path(work))
        except subprocess.CalledProcessError:
            return "BROKEN", "it does not compile"
        for options in [mutant.entry.run.split()] if mutant.entry.run else SEARCHES:
            options = ["--bound", "1", *options]
            result = explore(program, *options)
            if result.returncode == 0:
                continue
            check = re.search(r"^\S+ fails with ([^:]+):", result.stdout, re.MULTILINE)
            seed = re.search(r"--replay (\S+)", result.stdout)
            if not check or not seed or check[1] in ("bad model", "cannot replay"):
                return "BROKEN", f"the explorer ended with status {result.returncode}"
            if f": {check[1]}: " not in explore(program, "--replay", seed[1]).stdout:
                return "BROKEN", f"{seed[1]} does not replay the failure"
            # A random seed means something to any program, and a list of decisions only to its own.
            if not build.passes(*(["--replay", seed[1]] if ":r" in seed[1] else options)):
                return "BROKEN", f"{seed[1]} fails without the planted bug too"
            return "caught", f"{check[1]}, {seed[1]}"
    return "SURVIVED", "no model noticed"


def main() -> int:
    build, names = Build(Path(sys.argv[1])), sys.argv[2:]
    mutants = [mutant for mutant in gather(build)
               if not names or any(name in mutant.entry.name for name in names)]
    for name in names:
        if not any(name in mutant.entry.name for mutant in mutants):
            sys.exit(f"no planted bug has '{name}' in its name")
    verdicts = []
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        for mutant, (verdict, grounds) in zip(mutants,
                                              pool.map(functools.partial(hunt, build), mutants)):
            print(f"{verdict:9}{mutant.entry.name:56} {grounds}", flush=True)
            verdicts.append(verdict)
    caught, harmless = verdicts.count("caught"), verdicts.count("harmless")
    print(f"{caught} of {len(verdicts) - harmless} planted bugs caught")
    return 0 if caught + harmless == len(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
