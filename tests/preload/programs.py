"""programs.py BUILD_DIR NAME: an unmodified program gives the same output under the preload."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import workloads

SKIPPED = 77


def check(build: Path, name: str, scratch: Path) -> None:
    workloads.write_input(scratch / "input", 2)
    command = workloads.command(name, build, scratch / "input")
    if not command:
        print(f"{name} is not installed")
        sys.exit(SKIPPED)

    def output(words: list[str], **variables: object) -> bytes:
        env = workloads.environment(**variables)
        return subprocess.check_output(words, env=env, timeout=100)

    plain = output(command)
    preloaded = output(command, LD_PRELOAD=build / "dce/librcv-preload.so", LD_DEBUG="bindings",
                       LD_DEBUG_OUTPUT=scratch / "loader")
    if not plain or preloaded != plain:
        sys.exit("the output differs under the preload")

    log = "".join(path.read_text() for path in scratch.glob("loader.*"))
    bindings = re.findall(r"binding file (.*) \[\d+\] to (.*) \[\d+\].*`pthread_cond_\w*wait'", log)
    # The preload's own look-ups of glibc's calls appear too.
    targets = {Path(to).name for user, to in bindings if "librcv-preload" not in user}
    if targets != {"librcv-preload.so"}:
        sys.exit(f"the program's waits were bound to {targets}")

    report = scratch / "report"
    profiler = [str(build / "dce/rcv-profile"), "--preload", "--json", "-o", str(report)]
    if output(profiler + command) != plain:
        sys.exit("the output differs under the profiler")
    waits = sum(site["waits"] for site in json.loads(report.read_text())["sites"])
    if not waits:
        sys.exit("the program never waited, so this run shows nothing")
    print(f"{name}: the same {len(plain)} bytes, after {waits} waits")


with tempfile.TemporaryDirectory() as folder:
    check(Path(sys.argv[1]).resolve(), sys.argv[2], Path(folder))
