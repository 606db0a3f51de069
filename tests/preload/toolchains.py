"""The preload and the profiler work whichever linker and sanitizer built the program."""

import os
import shutil
from pathlib import Path

from profiling import PROFILER, SOURCES, ProfilerCase, run

PRELOAD = PROFILER.with_name("librcv-preload.so")
INCLUDES = [f"-I{folder}" for folder in SOURCES.parent.parent.glob("*/include")]


class Built(ProfilerCase):
    def build(self, *flags: str) -> Path:
        program = self.scratch / "reached"
        result = run(os.environ["CC"], "-g", "-O1", "-pthread", *INCLUDES, *flags,
                     SOURCES / "reached.c", "-o", program)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        return program

    def assert_prints(self, text: str, *words: object, **variables: str) -> None:
        result = run(*words, env=os.environ | variables)
        self.assertEqual((result.returncode, result.stdout.decode()), (0, text + "\n"),
                         result.stderr)


class Linkers(Built):
    def test_a_predicate_wait_finds_the_preload(self) -> None:
        for linker in ("bfd", "gold", "lld", "mold"):
            for flags in (["-fPIE", "-pie"], ["-fno-pie", "-no-pie"]):
                with self.subTest(linker=linker, flags=flags):
                    if not shutil.which(f"ld.{linker}"):
                        self.skipTest(f"{linker} is not installed")
                    program = self.build(f"-fuse-ld={linker}", *flags)
                    self.assert_prints("waiter", program)
                    self.assert_prints("signaler", program, LD_PRELOAD=str(PRELOAD))

    def test_a_static_program_keeps_the_plain_loop(self) -> None:
        self.assert_prints("waiter", self.build("-static"), LD_PRELOAD=str(PRELOAD))


class AddressSanitizer(Built):
    def setUp(self) -> None:
        super().setUp()
        self.program = self.build("-fsanitize=address")

    def test_under_the_profiler(self) -> None:
        for words, thread in (([], "waiter"), (["--preload"], "signaler"), (["env"], "waiter")):
            with self.subTest(words=words):
                self.assert_prints(thread, PROFILER, *self.reporting, *words, self.program)
                self.assert_counts(self.sites(), (1, 1, 0, 0))

    def test_it_still_reports_and_takes_the_users_options(self) -> None:
        result = run(PROFILER, *self.reporting, "--preload", self.program, "overrun",
                     env=os.environ | {"ASAN_OPTIONS": "exitcode=42"})
        self.assertEqual(result.returncode, 42)
        self.assertIn(b"heap-buffer-overflow", result.stderr)

    def test_under_the_preload_as_the_guide_says(self) -> None:
        self.assert_prints("signaler", self.program, LD_PRELOAD=str(PRELOAD),
                           ASAN_OPTIONS="verify_asan_link_order=0")
