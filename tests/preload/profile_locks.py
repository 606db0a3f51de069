"""rcv-profile on a program whose contended locks are known."""

import json

from profiling import BUILT, PROFILER, ProfilerCase, Site, line_of, run

CONTENDED = BUILT / "preload_contended"
COUNTS = {"cxx": 100, "lock": 5, "timed": 4, "clock": 3, "c11": 2, "c11 timed": 1}


class Locks(ProfilerCase):
    def locks(self, *words: object) -> list[Site]:
        self.assert_counts(self.profile(*words), (1, 1, 0, 0))
        return json.loads(self.report.read_bytes())["mutex_sites"]

    def test_only_contended_locks_count(self) -> None:
        for option in ([], ["--preload"]):
            locks = self.locks(*option, CONTENDED)
            self.assertEqual([(site["line"], site["contended"]) for site in locks],
                             [(line_of("contended.cpp", label), count)
                              for label, count in COUNTS.items()])
            elapsed = json.loads(self.report.read_bytes())["elapsed_seconds"]
            self.assertAlmostEqual(locks[0]["contended_per_second"] * elapsed, 100, places=2)
            for site in locks:
                self.assertLess(site["median_wait_ns"] * 7 / 8, site["blocked_ns"])
                self.assertLess(site["blocked_ns"], elapsed * 1e9)

    def test_the_site_is_the_users_without_debug_information(self) -> None:
        copy = self.scratch / "copy"
        run("strip", "--strip-debug", "-o", copy, CONTENDED, check=True)
        self.assertEqual(self.locks(copy)[0]["function"], "(anonymous namespace)::lock_in_cxx()")

    def test_the_table_follows_the_waits(self) -> None:
        report = run(PROFILER, CONTENDED, check=True).stderr.decode()
        heading, row = (" ".join(line.split()) for line in report.splitlines()[3:5])
        self.assertEqual(heading, "locks/s median contended blocked call site of a contended mutex")
        self.assertRegex(row, r"^[\d.]+ [\d.]+ [um]?s 100 [\d.]+ [um]?s .*lock_in_cxx.* at "
                              f"contended.cpp:{line_of('contended.cpp', 'cxx')}$")
