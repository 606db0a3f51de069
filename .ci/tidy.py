"""Runs clang-tidy once on each file, on every core.

usage: tidy.py OUT_DIR FIRST_BUILD SECOND_BUILD WINDOWS_BUILD FILE...

Several targets compile the library's sources, and clang-tidy would repeat its work for each. So a
file gets the first command that any build has for it. One that no target compiles, such as a
program that a test script builds, gets the public headers. clang takes its target from the name of
the compiler.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The analyzer never finishes a function that reaches the lock, so its budget sets the time.
EXTRA = ["-Wno-unknown-warning-option", "-Xclang", "-analyzer-config", "-Xclang", "max-nodes=50000"]


def plain_command(file: Path) -> dict[str, object]:
    compiler = ["cc", "-std=gnu11"] if file.suffix == ".c" else ["c++", "-std=c++17"]
    if "windows" in file.relative_to(Path.cwd()).parts and file.suffix == ".c":
        compiler[0] = "x86_64-w64-mingw32-gcc"
    includes = [f"-I{folder.resolve()}" for folder in Path().glob("*/include")]
    arguments = [*compiler, *includes, "-c", str(file)]
    return {"directory": os.getcwd(), "file": str(file), "arguments": arguments}


def write_database(out: Path, builds: list[Path], files: list[Path]) -> None:
    known: dict[Path, dict[str, object]] = {}
    for build in builds:
        for entry in json.loads((build / "compile_commands.json").read_text()):
            known.setdefault(Path(entry["file"]).resolve(), entry)
    commands = [known.get(file) or plain_command(file) for file in files]
    (out / "compile_commands.json").write_text(json.dumps(commands, indent=1))


def is_clean(out: Path, file: Path) -> bool:
    command = ["clang-tidy", "--quiet", f"-p={out}", *(f"--extra-arg={word}" for word in EXTRA)]
    result = subprocess.run([*command, str(file)], capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
    return result.returncode == 0


def main() -> int:
    out, first, second, windows, *files = (Path(argument).resolve() for argument in sys.argv[1:])
    write_database(out, [first, second, windows], files)
    files.sort(key=lambda file: file.suffix == ".c")  # C++ is slowest, so it starts first
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda file: is_clean(out, file), files))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
