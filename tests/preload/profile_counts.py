"""rcv-profile on programs whose counts are known."""

import os
import shutil
import signal

from profiling import BUILT, COUNTED, DELEGATED, IN_VAIN, PROFILER, ProfilerCase, counts, line_of, run


class Counts(ProfilerCase):
    def test_sites(self) -> None:
        for option in ([], ["--preload"]):
            sites = self.profile(*option, COUNTED, "sites")
            self.assert_counts(sites, IN_VAIN, (7, 7, 0, 0), (3, 0, 0, 3), (1, 0, 0, 1))
            self.assertEqual(
                [(site["function"], site["line"]) for site in sites],
                [("wait_in_vain", line_of("counted.c", "in vain")),
                 ("wait_and_release", line_of("counted.c", "releasing")),
                 ("time_out", line_of("counted.c", "late")),
                 ("time_out", line_of("counted.c", "c11"))])
            self.assertEqual(sites[0]["module"], str(COUNTED))

    def test_table_goes_to_standard_error(self) -> None:
        result = run(PROFILER, COUNTED, "_exit")
        self.assertEqual(result.stdout, b"")
        # On a loaded machine, a lock may block for long enough to be listed too.
        elapsed, heading, row, *_, advice = (" ".join(line.split())
                                             for line in result.stderr.decode().splitlines())
        self.assertRegex(elapsed, r"^[\d.]+ s elapsed$")
        self.assertEqual(heading, "waits/s median waits wake-ups futile timeouts call site")
        self.assertRegex(row, r"^[\d.]+ [\d.]+ [um]?s 5 5 4 0 wait_in_vain at "
                              f"counted.c:{line_of('counted.c', 'in vain')}$")
        self.assertRegex(advice, "^advice: ")

    def test_futile_wakeups_by_a_broadcast(self) -> None:
        for option in ([], ["--preload"]):
            [site] = self.profile(*option, COUNTED, "both")
            self.assertEqual((site["futile_wakeups"], site["futile_broadcast_wakeups"]), (5, 2))

    def test_no_waits(self) -> None:
        self.assertEqual(self.profile("true"), [])
        self.assertIn(b"no waits", run(PROFILER, "true").stderr)

    def test_converted_wait(self) -> None:
        before = self.profile(COUNTED, "converted")
        self.assert_counts(before, (7, 7, 6, 0), IN_VAIN)
        after = self.profile("--preload", COUNTED, "delegated")
        self.assert_counts(after, IN_VAIN, DELEGATED)
        for site in (before[0], after[1]):
            self.assertEqual(site["futile_broadcast_wakeups"], site["futile_wakeups"])
            self.assertEqual((site["function"], site["line"]),
                             ("wait_converted", line_of("counted.c", "converted")))

    def test_crash(self) -> None:
        sites = self.profile(COUNTED, "crash", status=-signal.SIGSEGV, cwd=self.scratch)
        self.assert_counts(sites, IN_VAIN)

    def test_forked_and_executed_children(self) -> None:
        self.assert_counts(self.profile(COUNTED, "children"), (15, 15, 12, 0))

    def test_libraries_opened_and_closed(self) -> None:
        plugins = [self.scratch / "a.so", self.scratch / "b.so"]
        for plugin in plugins:
            shutil.copy(BUILT / "libpreload_plugin.so", plugin)
        sites = self.profile(COUNTED, "plugins", "./a.so", plugins[1], plugins[1], cwd=self.scratch)
        self.assert_counts(sites, (2, 0, 0, 2), (1, 0, 0, 1))
        self.assertEqual([site["module"] for site in sites], [str(plugins[1]), str(plugins[0])])
        self.assertEqual(sites[0]["line"], line_of("plugin.c", "plugin"))

    def test_cxx_sites_are_the_users(self) -> None:
        for program in ("preload_pipeline", "preload_pipeline_unoptimized"):
            sites = self.profile(BUILT / program)
            # The last wake-up of the first wait leads straight to the second wait.
            self.assert_counts(sites, (3, 3, 3, 0), (3, 3, 2, 0))
            for site, label in zip(sites, ("wait", "wait_for")):
                self.assertIn("wait_twice", site["function"])
                self.assertEqual(site["line"], line_of("pipeline.cpp", label))


class Symbols(ProfilerCase):
    def test_without_debug_information_or_symbols(self) -> None:
        copy = self.scratch / "copy"
        for option, function in (("--strip-debug", "wait_in_vain"), ("--strip-all", None)):
            run("strip", option, "-o", copy, COUNTED, check=True)
            [site] = self.profile(copy, "_exit")
            self.assertEqual((counts(site), site["function"], site["file"], site["line"]),
                             (IN_VAIN, function, None, None))
            answer = run("addr2line", "-e", COUNTED, site["address"]).stdout.decode()
            self.assertIn(f"counted.c:{line_of('counted.c', 'in vain')}", answer)

    def test_cxx_without_debug_information(self) -> None:
        copy = self.scratch / "copy"
        run("strip", "--strip-debug", "-o", copy, BUILT / "preload_pipeline_unoptimized", check=True)
        self.assertEqual([site["function"] for site in self.profile(copy)],
                         ["(anonymous namespace)::wait_twice()"] * 2)

    def test_a_program_that_is_gone_or_damaged_by_the_end(self) -> None:
        for harm in ('rm "$0"', 'truncate -s 2000 "$0"', 'rm "$0"; mkfifo "$0"'):
            copy = shutil.copy(COUNTED, self.scratch / str(len(harm)))
            [site] = self.profile("sh", "-c", f'"$0" _exit; {harm}', copy)
            self.assertEqual((counts(site), site["line"]), (IN_VAIN, None))

    def test_any_file_name_gives_valid_json(self) -> None:
        odd = self.scratch / os.fsdecode('a "\\\té'.encode() + b"\xff")
        shutil.copy(COUNTED, odd)
        [site] = self.profile(odd, "_exit")
        self.assertEqual(site["module"], f'{self.scratch}/a "\\\té\ufffd')
