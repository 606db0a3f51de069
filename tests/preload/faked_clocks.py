"""Timed waits are right beside a library that replaces the clock, whichever comes first."""

import os
from pathlib import Path

from profiling import BUILT, PROFILER, ProfilerCase, run

PRELOAD = PROFILER.with_name("librcv-preload.so")
FAKETIME = Path(os.environ["FAKETIME_LIBRARY"])
CALLS = ("wait", "timedwait", "clockwait", "dce_timedwait", "dce_clockwait")


class Clocks(ProfilerCase):
    def check(self, other: Path, setting: str = "", span_ms: int = 10, least_ms: int = 9,
              launcher: tuple[object, ...] = ()) -> None:
        for libraries in (f"{other}:{PRELOAD}", f"{PRELOAD}:{other}"):
            for clock in ("realtime", "monotonic"):
                with self.subTest(libraries=libraries, clock=clock, setting=setting):
                    # The monotonic settings differ between builds of libfaketime.
                    result = run(*launcher, BUILT / "preload_deadlines", clock, span_ms, least_ms,
                                 *CALLS, env=os.environ | {
                                     "LD_PRELOAD": libraries, "EXPECTED_LIBRARIES": libraries,
                                     "FAKETIME": setting, "FAKETIME_DONT_FAKE_MONOTONIC": "0",
                                     "FAKETIME_FORCE_MONOTONIC_FIX": "1"})
                    self.assertEqual(result.returncode, 0, result.stderr)


class AnotherLibrary(Clocks):
    def test_that_translates_other_calls(self) -> None:
        self.check(BUILT / "libpreload_tomorrow.so")

    def test_that_has_no_symbol_versions(self) -> None:
        library = BUILT / "libpreload_unversioned.so"
        self.assertNotIn(b".gnu.version", library.read_bytes())
        self.check(library)
        self.check(library, launcher=(PROFILER, *self.reporting))


class Faketime(Clocks):
    def setUp(self) -> None:
        super().setUp()
        if not FAKETIME.exists():
            self.skipTest("libfaketime is not installed")

    def test_an_offset(self) -> None:
        self.check(FAKETIME, "+1d")
        self.check(FAKETIME, "-200")

    def test_a_frozen_clock(self) -> None:
        self.check(FAKETIME, "2020-01-01 00:00:00")
        self.check(FAKETIME, "2090-01-01 00:00:00")

    def test_a_fast_clock_and_a_slow_one(self) -> None:
        self.check(FAKETIME, "+1d x20000", span_ms=200_000)
        self.check(FAKETIME, "+1d x0.5", least_ms=19)

    def test_behind_the_profiler(self) -> None:
        self.check(FAKETIME, "+1d", launcher=(PROFILER, *self.reporting))
