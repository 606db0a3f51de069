"""The program runs under rcv-profile as it would alone, or is refused with a reason."""

import ctypes
import fcntl
import os
import shutil
import signal
import subprocess
import termios
from pathlib import Path
from typing import Any

from profiling import BUILT, COUNTED, DELEGATED, IN_VAIN, PROFILER, TIMEOUT, ProfilerCase, run


class PassThrough(ProfilerCase):
    def test_arguments_streams_and_status(self) -> None:
        script = 'printf "[%s]" "$@"; cat; echo oops >&2; exit 42'
        result = run(PROFILER, *self.reporting, "sh", "-c", script, "sh", "--json", "", "a b",
                     input=b"\0input")
        self.assertEqual((result.returncode, result.stdout, result.stderr),
                         (42, b"[--json][][a b]\0input", b"oops\n"))

    def test_descriptors_mask_and_ignored_signals(self) -> None:
        def prepare() -> None:
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])

        for words in (["grep", "-E", "^Sig(Blk|Ign)", "/proc/self/status"], ["ls", "/proc/self/fd"]):
            self.assertEqual(
                run(PROFILER, *self.reporting, *words, preexec_fn=prepare, check=True).stdout,
                run(*words, preexec_fn=prepare).stdout)

    def test_the_users_preload_stays(self) -> None:
        preload = PROFILER.with_name("librcv-preload.so")
        sites = self.profile(COUNTED, "delegated", env=os.environ | {"LD_PRELOAD": str(preload)})
        self.assert_counts(sites, IN_VAIN, DELEGATED)

    def test_installed_and_moved(self) -> None:
        run(os.environ["CMAKE_COMMAND"], "--install", PROFILER.parent, check=True,
            env=os.environ | {"DESTDIR": str(self.scratch / "a b:c")})
        tools = list(self.scratch.rglob("rcv-profile"))
        if not tools:
            self.skipTest("RCV_INSTALL is off")
        link = self.scratch / "link"
        link.symlink_to(tools[0])
        sites = self.profile("--preload", COUNTED, "delegated", tool=link)
        self.assert_counts(sites, IN_VAIN, DELEGATED)


class Signals(ProfilerCase):
    def start(self, **options: Any) -> None:
        def defaults() -> None:
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGTSTP):
                signal.signal(number, signal.SIG_DFL)
            if "stdin" in options:
                os.setsid()
                fcntl.ioctl(0, termios.TIOCSCTTY, 0)
            else:
                os.setpgid(0, 0)

        self.tool = subprocess.Popen([PROFILER, *self.reporting, COUNTED, "signals"], text=True,
                                     stdout=subprocess.PIPE, preexec_fn=defaults, **options)
        self.addCleanup(self.tool.__exit__, None, None, None)
        self.addCleanup(self.tool.kill)
        self.assertEqual(self.next_line(), "ready")

    def next_line(self) -> str:
        assert self.tool.stdout
        return self.tool.stdout.readline().strip()

    def assert_ended_by(self, number: int) -> None:
        self.assertEqual(self.tool.wait(TIMEOUT), -number)
        self.assert_counts(self.sites(), IN_VAIN)

    def test_signals_are_forwarded(self) -> None:
        self.start()
        self.tool.send_signal(signal.SIGUSR1)
        self.assertEqual(self.next_line(), f"{int(signal.SIGUSR1)} 0")
        ctypes.CDLL(None).sigqueue(self.tool.pid, int(signal.SIGRTMIN), ctypes.c_void_p(7))
        self.assertEqual(self.next_line(), f"{int(signal.SIGRTMIN)} 7")
        self.tool.terminate()
        self.assert_ended_by(signal.SIGTERM)

    def test_ctrl_c(self) -> None:
        keyboard, terminal = os.openpty()
        self.addCleanup(os.close, keyboard)
        self.start(stdin=terminal)
        os.close(terminal)
        os.write(keyboard, b"\x03")
        self.assert_ended_by(signal.SIGINT)

    def test_stop_and_continue(self) -> None:
        self.start()
        self.tool.send_signal(signal.SIGTSTP)
        _, status = os.waitpid(self.tool.pid, os.WUNTRACED)
        self.assertEqual(os.WSTOPSIG(status), signal.SIGTSTP)
        self.tool.send_signal(signal.SIGCONT)
        self.tool.terminate()
        self.assert_ended_by(signal.SIGTERM)

    def test_sigkill_takes_the_program_along(self) -> None:
        self.start()
        self.tool.kill()
        self.assertEqual(self.tool.communicate(timeout=TIMEOUT)[0], "")


class Refusals(ProfilerCase):
    def assert_says(self, status: int, message: str, *words: object, tool: Path = PROFILER) -> None:
        result = run(tool, *words)
        self.assertEqual((result.returncode, result.stdout), (status, b""))
        self.assertIn(message, result.stderr.decode())

    def file(self, content: bytes, mode: int = 0o755) -> Path:
        path = self.scratch / "program"
        path.write_bytes(content)
        path.chmod(mode)
        return path

    def test_missing(self) -> None:
        self.assert_says(127, "no-such-program: program not found", "no-such-program")
        self.assert_says(127, "program not found", self.scratch / "absent")
        self.assert_says(127, "interpreter is missing", self.file(b"#!/no/such/shell\n"))

    def test_not_executable(self) -> None:
        self.assert_says(126, "not executable", self.file(b"#!/bin/sh\n", 0o644))
        self.assert_says(126, "directory", self.scratch)

    def test_static(self) -> None:
        static = BUILT / "preload_static"
        if not static.exists():
            self.skipTest("no static libc")
        self.assert_says(126, "statically linked", static)
        self.assert_says(0, "nothing was measured", self.file(f"#!{static}\n".encode()))

    def test_another_architecture_or_libc(self) -> None:
        image = COUNTED.read_bytes()
        self.assert_says(126, "another architecture", self.file(image[:18] + b"\x02\0" + image[20:]))
        self.assert_says(126, "not linked against glibc",
                         self.file(image.replace(b"/ld-linux", b"/ld-other", 1)))

    def test_usage_and_output(self) -> None:
        self.assert_says(125, "no program given")
        self.assert_says(125, "--help", "--bogus", "true")
        self.assert_says(125, "cannot write", "-o", self.scratch / "no/folder", "echo", "ran")
        self.assert_says(125, "cannot write", "-o", "/dev/full", "true")
        self.assertIn(b"Usage:", run(PROFILER, "--help", check=True).stdout)

    def test_bad_numbers_and_combinations(self) -> None:
        for depth in ("0", "17", "2x", ""):
            self.assert_says(125, "from 1 to 16", f"--depth={depth}", "true")
        self.assert_says(125, "whole number", "--report=-1")
        self.assert_says(125, "needs --report", "--seconds=1", "true")
        self.assert_says(125, "takes no program", f"--report={os.getpid()}", "true")
        self.assert_says(125, "neither a running rcv-profile", f"--report={os.getpid()}")
        self.assert_says(125, "cannot look into process", f"--report={2**31 - 1}")

    def test_without_its_library(self) -> None:
        lonely = Path(shutil.copy(PROFILER, self.scratch))
        self.assert_says(125, "cannot find librcv-profile-agent.so", "true", tool=lonely)
