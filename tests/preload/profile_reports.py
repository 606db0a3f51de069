"""What rcv-profile says beyond counts: times, advice, callers, and runs that have not ended."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from typing import Any

from profiling import (BUILT, COUNTED, IN_VAIN, PROFILER, SOURCES, TIMEOUT, ProfilerCase, calls,
                       line_of, run)

WRAPPED = BUILT / "preload_wrapped"


def call(function: str, label: str) -> tuple[str, int]:
    return function, line_of("wrapped.c", label)


class Times(ProfilerCase):
    def test_elapsed_time_rate_and_length(self) -> None:
        began = time.monotonic()
        [site] = self.profile(WRAPPED)
        most = time.monotonic() - began
        report = json.loads(self.report.read_bytes())
        elapsed = report["elapsed_seconds"]
        self.assertTrue(0.06 <= elapsed <= most, elapsed)
        self.assertAlmostEqual(site["waits_per_second"], 4 / elapsed, places=2)
        self.assertLess(site["median_wait_ns"], elapsed * 1e9)
        self.assertEqual((report["advice"], report["running"]), ("nothing", False))

    def test_a_length_is_at_least_the_sleep(self) -> None:
        [site] = self.profile(COUNTED, "slow")
        self.assertGreaterEqual(site["median_wait_ns"], 20e6 * 7 / 8)
        self.assertEqual((site["wakeups"], site["brief_wakeups"]), (1, 0))

    def test_the_manual_quotes_the_thresholds(self) -> None:
        folder = SOURCES.parent.parent / "dce/profile"
        values = dict(re.findall(r"ADVICE_(\w+) = (\d+)", (folder / "advice.h").read_text()))
        manual = (folder / "rcv-profile.1").read_text()
        self.assertIn(f"{values['BUSY_PER_SECOND']} wake-ups a second", manual)
        self.assertIn(f"{int(values['BRIEF_NS']) // 1000} microseconds", manual)
        self.assertIn(f"{values['FUTILE_PERCENT']}% of", manual)
        self.assertIn(f"{values['CONTENDED_PER_SECOND']} contended locks a second", manual)
        self.assertIn(f"{values['CONTENDED_PER_WAKEUP']} for each wake-up", manual)


class Depth(ProfilerCase):
    def test_callers_tell_a_wrappers_waits_apart(self) -> None:
        [site] = self.profile(WRAPPED)
        self.assertEqual((site["waits"], calls(site)), (4, [call("wait_until", "wrapper")]))
        table = run(PROFILER, "--depth=2", WRAPPED).stderr.decode()
        self.assertEqual(re.findall(r"from (\w+) at", table), ["rest", "main"])

    def test_lines_whatever_the_build(self) -> None:
        builds = [(os.environ["CC"], flag) for flag in ("-O0", "-gsplit-dwarf", "-flto")]
        if shutil.which("clang"):
            builds += [("clang", "-gdwarf-5"), ("clang", "-gsplit-dwarf")]
        for compiler, flag in builds:
            with self.subTest(compiler=compiler, flag=flag):
                for step in (["-c", SOURCES / "wrapped.c"], ["wrapped.o", "-o", "wrapped"]):
                    run(compiler, "-O2", "-g", "-pthread", flag, *step, cwd=self.scratch, check=True)
                [rest, main] = self.profile("--depth=3", self.scratch / "wrapped")
                wrapper = call("wait_until", "wrapper")
                self.assertEqual(calls(rest), [wrapper, call("rest", "rest"), call("main", "loop")])
                self.assertEqual(calls(main)[:2], [wrapper, call("main", "main")])
                self.assertTrue(os.path.samefile(rest["file"], SOURCES / "wrapped.c"))


class Unfinished(ProfilerCase):
    def start(self, *words: object) -> tuple["subprocess.Popen[str]", int]:
        """Runs a server from a script that prints its process id. Returns once it has waited."""
        tool = subprocess.Popen([str(word) for word in (PROFILER, *self.reporting, *words)],
                                stdout=subprocess.PIPE, text=True)
        self.addCleanup(tool.__exit__, None, None, None)
        self.addCleanup(tool.terminate)
        assert tool.stdout
        server = int(tool.stdout.readline())
        self.assertEqual(tool.stdout.readline(), "ready\n")
        return tool, server

    def ask(self, pid: int, *words: str) -> dict[str, Any]:
        return json.loads(run(PROFILER, "--json", f"--report={pid}", *words, check=True).stdout)

    def test_a_running_server_reports_and_goes_on(self) -> None:
        tool, server = self.start("sh", "-c", 'echo $$; exec "$0" signals', COUNTED)
        for pid in (tool.pid, server):
            report = self.ask(pid)
            self.assert_counts(report["sites"], IN_VAIN)
            self.assertTrue(report["running"])
        stretch = self.ask(server, "--seconds=1")
        self.assertEqual(stretch["sites"], [])
        self.assertGreaterEqual(stretch["elapsed_seconds"], 1)
        deeper = run(PROFILER, f"--report={server}", "--depth=2")
        self.assertEqual(deeper.returncode, 125)
        self.assertIn(b"records only --depth=1", deeper.stderr)
        tool.terminate()
        self.assertEqual(tool.wait(TIMEOUT), -signal.SIGTERM)
        self.assert_counts(self.sites(), IN_VAIN)

    def test_a_launcher_whose_child_still_runs(self) -> None:
        reader, writer = os.pipe()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, writer)  # ends the child
        run(PROFILER, "-o", self.report, "sh", "-c", "exec 3<&0; cat <&3 >/dev/null 2>&1 &",
            stdin=reader, check=True)
        text = self.report.read_text()
        self.assertNotIn("no waits", text)
        self.assertRegex(text.splitlines()[-1], "^advice: .*--wait")

    def test_waiting_for_a_launchers_child(self) -> None:
        # The server starts only once the launcher has been reaped.
        script = """(while kill -0 $$ 2>/dev/null; do :; done
                     exec setsid sh -c 'echo $$; exec "$0" signals' "$0") & exit 7"""
        tool, _ = self.start("--wait", "sh", "-c", script, COUNTED)
        tool.terminate()
        self.assertEqual(tool.wait(TIMEOUT), 7)
        self.assert_counts(self.sites(), IN_VAIN)
        self.assertFalse(json.loads(self.report.read_bytes())["running"])

    def test_the_shells_own_children_are_not_the_programs(self) -> None:
        result = run("bash", "-c", 'exec "$0" --wait -o >(cat) true', PROFILER, check=True)
        self.assertIn(b"no waits", result.stdout)
