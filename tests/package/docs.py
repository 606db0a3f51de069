"""Compiles each C and C++ block in the docs, runs those with a main, and follows relative links.

usage: docs.py SCRATCH_DIR FILE.md...     (pkg-config must find rcv)
"""

import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COMPILERS = {"c": ["cc", "-std=gnu11"], "cpp": ["c++", "-std=c++20"]}
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-unused-function"]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|^\[[^]]+\]: +(\S+)|(?:src|href)=\"([^\"]+)", re.MULTILINE)


def pkg_config(option: str) -> list[str]:
    return shlex.split(subprocess.check_output(["pkg-config", option, "rcv"], text=True))


def check_block(scratch: Path, page: Path, block: re.Match[str]) -> list[str]:
    language, code = block.groups()
    line = block.string.count("\n", 0, block.start()) + 1
    stem = f"{scratch}/{page.stem}-{line}"
    Path(f"{stem}.{language}").write_text(code)
    compiler = COMPILERS[language]
    steps = [[*compiler, *WARNINGS, *pkg_config("--cflags"), "-c", f"{stem}.{language}"]]
    if re.search(r"\bint\s+main\s*\(", code):
        steps += [[*compiler, f"{stem}.o", *pkg_config("--libs"), "-o", stem]]
        steps += [["timeout", "60", stem]]
    for step in steps:
        result = subprocess.run(step, cwd=scratch, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            return [f"{page}:{line}: {step[0]} gave {result.returncode}\n{result.stderr}"]
    return []


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text())


def anchors(page: Path) -> set[str]:
    titles = re.findall(r"^#+ +(.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def check_links(page: Path) -> list[str]:
    problems = []
    for groups in LINK.findall(re.sub(r"`[^`]*`", "", prose(page))):
        link = "".join(groups)
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists():
            problems.append(f"{page}: {link} names no file")
        elif anchor and target.suffix == ".md" and anchor not in anchors(target):
            problems.append(f"{page}: {link} names no heading")
    return problems


def main() -> int:
    scratch, *pages = (Path(argument).resolve() for argument in sys.argv[1:])
    blocks = [
        (page, block)
        for page in pages
        for block in BLOCK.finditer(page.read_text())
        if block[1] in COMPILERS
    ]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda item: check_block(scratch, *item), blocks))
    results += map(check_links, pages)
    problems = [problem for result in results for problem in result]
    print(*problems, f"{len(blocks)} blocks in {len(pages)} pages", sep="\n")
    return 1 if problems or not blocks else 0


if __name__ == "__main__":
    sys.exit(main())
