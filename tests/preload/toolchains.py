"""The preload and the profiler work whichever linker and sanitizer built the program."""

import itertools
import os
import shutil
from pathlib import Path

from profiling import PROFILER, SOURCES, ProfilerCase, calls, line_of, run

PRELOAD = PROFILER.with_name("librcv-preload.so")
INCLUDES = [f"-I{folder}" for folder in SOURCES.parent.parent.glob("*/include")]
LINKERS = ("bfd", "gold", "lld", "mold")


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
        for linker in LINKERS:
            for flags in (["-fPIE", "-pie"], ["-fno-pie", "-no-pie"]):
                with self.subTest(linker=linker, flags=flags):
                    if not shutil.which(f"ld.{linker}"):
                        self.skipTest(f"{linker} is not installed")
                    program = self.build(f"-fuse-ld={linker}", *flags)
                    self.assert_prints("waiter", program)
                    self.assert_prints("signaler", program, LD_PRELOAD=str(PRELOAD))

    def test_a_static_program_keeps_the_plain_loop(self) -> None:
        self.assert_prints("waiter", self.build("-static"), LD_PRELOAD=str(PRELOAD))


class DroppedCode(ProfilerCase):
    """The linker moves its description to address 0, from where it covers the code that stays."""

    def link(self, compiler: str, *flags: str) -> Path:
        run(compiler, "-pthread", "-Wl,--gc-sections", *flags, "dropped.o", "wrapped.o",
            cwd=self.scratch, check=True)
        return self.scratch / "a.out"

    def test_sites_are_in_the_code_that_stays(self) -> None:
        expected = [("wait_until", line_of("wrapped.c", "wrapper")),
                    ("rest", line_of("wrapped.c", "rest")), ("main", line_of("wrapped.c", "loop"))]
        # One unit is dropped whole, and the other in part.
        dropped = SOURCES / "dropped.c"
        builds = ([os.environ["CC"], "-gdwarf-5"], [os.environ["CC"], "-gdwarf-4", "-gz"],
                  ["clang", "-gdwarf-5"])
        for compiler, *flags in (build for build in builds if shutil.which(build[0])):
            for words in (["-DUNUSED=alone", dropped],
                          ["-DUNUSED=beside", "-include", dropped, SOURCES / "wrapped.c"]):
                run(compiler, "-c", "-O1", "-fPIE", "-ffunction-sections", *flags, *words,
                    cwd=self.scratch, check=True)
            for linker, kind in itertools.product(LINKERS, ("-pie", "-no-pie")):
                with self.subTest(compiler=compiler, flags=flags, linker=linker, kind=kind):
                    if not shutil.which(f"ld.{linker}"):
                        self.skipTest(f"{linker} is not installed")
                    program = self.link(compiler, f"-fuse-ld={linker}", kind, *flags)
                    self.assertEqual(calls(self.profile("--depth=3", program)[0]), expected)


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
