"""Shows that programs built against each earlier release work on today's libraries.

usage: check.py BUILD_DIR WORK_DIR

A release is built under WORK_DIR with its own headers, libraries and build files. Then the shared
libraries of BUILD_DIR take the place of its own, as in an upgrade, and its tests run.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent.parent
LIBRARIES = ["librcv.so.1", "librcv-jemalloc.so.1", "dce/librcv-preload.so"]

# The tests of the programs in additions.cmake: all those with these labels, and some by name.
LABELS = {"scenarios", "cxx", "examples"}
NAMED = ["compat.calls_cxx", "preload.posix", "preload.posix_without_spinning",
         "preload.jemalloc_first", "preload.jemalloc_last", "tools.dlopen_library",
         "tools.dlopen_plugin_rcv", "tools.gdb_dump", "tools.own_malloc_rcv"]


class Release(NamedTuple):
    version: str
    commit: str
    named: list[str]


RELEASES = [Release("1.0.0", "5794c21", [*NAMED, "tools.tsan_clean", "tools.tsan_race"]),
            Release("1.1.0", "7d07146", [*NAMED, "tools.tsan_clean_gcc", "tools.tsan_order_gcc",
                                         "tools.tsan_race_gcc", "tools.jemalloc_rcv",
                                         "tools.late_cancel"])]


def run(*words: object) -> str:
    command = [str(word) for word in words]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        sys.exit(f"{result.stdout}{result.stderr}FAILED {' '.join(command)}")
    return result.stdout


def fingerprint() -> str:
    inputs = [Path(__file__), HERE / "additions.cmake", *(HERE.parent / "package/consumer").iterdir()]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(inputs))).hexdigest()


def build_release(release: Release, work: Path) -> None:
    """Once only: a second pass would link its programs against today's libraries."""
    stamp = work / "built"
    if stamp.exists() and stamp.read_text() == fingerprint():
        return
    git = ["git", "-C", str(CHECKOUT)]
    if subprocess.run([*git, "cat-file", "-e", f"{release.commit}^{{commit}}"], capture_output=True,
                      check=False).returncode != 0:
        sys.exit(f"commit {release.commit}, which is release {release.version}, is not in this "
                 "checkout. Use a full clone, or run `git fetch --unshallow` in a shallow one.")
    for name in ("source", "build", "libraries"):
        shutil.rmtree(work / name, ignore_errors=True)
        (work / name).mkdir(parents=True)
    stamp.unlink(missing_ok=True)
    run(*git, "archive", "-o", work / "source.tar", release.commit)
    run("tar", "-C", work / "source", "-xf", work / "source.tar")
    run("cmake", "-G", "Ninja", "-S", work / "source", "-B", work / "build", "-DRCV_BUILD_BENCH=OFF",
        f"-DCMAKE_PROJECT_rcv_INCLUDE={HERE / 'additions.cmake'}")
    run("cmake", "--build", work / "build", "--target", "compat")
    for library in LIBRARIES:
        shutil.copy(work / "build" / library, work / "libraries")
    stamp.write_text(fingerprint())


def public_headers(tree: Path, option: str) -> list[object]:
    return [word for folder in sorted(tree.glob("*/include/rcv")) for word in (option, folder)]


def compare_abi(release: Release, today: Path, work: Path) -> None:
    """New functions are allowed, and so is any change to a type that the headers leave opaque."""
    for library in ("librcv.so.1", "dce/librcv-preload.so"):
        run("abidiff", "--no-added-syms", "--fail-no-debug-info", "--no-default-suppression",
            *public_headers(work / "source", "--headers-dir1"),
            *public_headers(CHECKOUT, "--headers-dir2"),
            work / "libraries" / Path(library).name, today / library)
        print(f"ok {release.version}: ABI of {Path(library).name}")


def list_tests(build: Path, *options: object) -> list[dict[str, Any]]:
    return json.loads(run("ctest", "--test-dir", build, "--show-only=json-v1", *options))["tests"]


def public_tests(release: Release, build: Path) -> dict[str, int]:
    """The number that ctest gives to each name."""
    found = {}
    for number, test in enumerate(list_tests(build), 1):
        labels = {label for item in test.get("properties", []) if item["name"] == "LABELS"
                  for label in item["value"]}
        if labels & LABELS or test["name"] in release.named:
            found[test["name"]] = number
    if missing := [name for name in release.named if name not in found]:
        sys.exit(f"the release's build lacks {', '.join(missing)}")
    return found


def excluded(release: Release, names: list[str]) -> set[str]:
    path = HERE / f"excluded-{release.version}.txt"
    found: set[str] = set()
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if not line.strip() or line.startswith("#"):
            continue
        pattern, *reason = line.split()
        matches = {name for name in names if fnmatchcase(name, pattern)}
        if not matches:
            sys.exit(f"{path}:{number}: {pattern} matches no case")
        if not reason:
            sys.exit(f"{path}:{number}: {pattern} has no reason")
        found |= matches
    return found


def run_tests(release: Release, today: Path, build: Path) -> int:
    for library in LIBRARIES:
        shutil.copy(today / library, (build / library).resolve())
    tests = public_tests(release, build)
    left_out = excluded(release, list(tests))
    print(f"ok {release.version}: {len(left_out)} of {len(tests)} cases are excluded", flush=True)
    # ctest reads a range, here an empty one, and then single numbers, each ended by a comma.
    names = tests.keys() - left_out
    chosen = build / "chosen.txt"
    chosen.write_text("0,0,0," + "".join(f"{tests[name]}," for name in names) + "\n")
    if sorted(test["name"] for test in list_tests(build, "-I", chosen)) != sorted(names):
        sys.exit(f"ctest does not select the cases in {chosen}")
    return subprocess.run(["ctest", "--test-dir", str(build), "--tests-information", str(chosen),
                           "--parallel", str(len(os.sched_getaffinity(0))), "--timeout", "300",
                           "--output-on-failure", "--no-tests=error"], check=False).returncode


def main() -> int:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    today, work = (Path(argument).resolve() for argument in sys.argv[1:])
    status = 0
    for release in RELEASES:
        folder = work / release.version
        build_release(release, folder)
        compare_abi(release, today, folder)
        status |= run_tests(release, today, folder / "build")
    return status


if __name__ == "__main__":
    sys.exit(main())
