"""What the tests of rcv-profile share. They run in the build directory of this folder."""

import json
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

SOURCES = Path(__file__).resolve().parent
BUILT = Path.cwd()
PROFILER = BUILT.parent.parent / "dce/rcv-profile"
COUNTED = BUILT / "preload_counted"
TIMEOUT = 100

# The counts of two sites in counted.c.
IN_VAIN = (5, 5, 4, 0)
DELEGATED = (3, 3, 2, 0)

Site = dict[str, Any]


def counts(site: Site) -> tuple[int, ...]:
    return tuple(site[field] for field in ("waits", "wakeups", "futile_wakeups", "timeouts"))


def calls(site: Site) -> list[tuple[str, int]]:
    return [(place["function"], place["line"]) for place in [site, *site["callers"]]]


def line_of(file: str, label: str) -> int:
    """The line that carries the comment "site: label"."""
    lines = (SOURCES / file).read_text().splitlines()
    return [line.removesuffix(" */").partition("site: ")[2] for line in lines].index(label) + 1


def run(*words: object, **options: Any) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([str(word) for word in words], capture_output=True, timeout=TIMEOUT,
                          **options)


class ProfilerCase(unittest.TestCase):
    def setUp(self) -> None:
        self.scratch = Path(tempfile.mkdtemp()).resolve()
        self.addCleanup(shutil.rmtree, self.scratch)
        self.report = self.scratch / "report"
        self.reporting = ["--json", "-o", str(self.report)]

    def sites(self) -> list[Site]:
        """By their counts, since the report's own order also depends on how long waits took."""
        sites = json.loads(self.report.read_bytes())["sites"]
        weights = [(site["wakeups"] + site["brief_wakeups"], site["waits"]) for site in sites]
        self.assertEqual(weights, sorted(weights, reverse=True))
        return sorted(sites, key=lambda site: (-site["futile_wakeups"], -site["waits"]))

    def profile(self, *words: object, status: int = 0, tool: Path = PROFILER,
                **options: Any) -> list[Site]:
        result = run(tool, *self.reporting, *words, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        return self.sites()

    def assert_counts(self, sites: list[Site], *expected: tuple[int, ...]) -> None:
        self.assertEqual([counts(site) for site in sites], list(expected))
