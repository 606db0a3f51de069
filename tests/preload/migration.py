"""The stages of docs/migration.md work, and the guide shows them as they are."""

import difflib
import re
from functools import reduce

from profiling import BUILT, SOURCES, ProfilerCase, run

ROWS = 8000
STAGES = sorted((SOURCES / "migration").glob("*.c"))


class Migration(ProfilerCase):
    def test_every_stage_gives_the_checksum(self) -> None:
        checksum = reduce(lambda total, row: (total * 31 + row * row) % 2**32, range(ROWS), 0)
        self.assertEqual(len(STAGES), 4)
        for stage in STAGES:
            output = run(BUILT / f"migration_{stage.stem}", check=True).stdout.decode()
            self.assertEqual(output.splitlines()[0], f"checksum {checksum:08x}")

    def test_the_predicate_leaves_one_wakeup_for_a_row(self) -> None:
        [before] = self.profile(BUILT / "migration_1-pthreads")
        [after] = self.profile("--preload", BUILT / "migration_2-predicate")
        self.assertEqual((before["function"], after["function"]), ("commit", "commit"))
        # The control shows that the predicate does it, and not the preload's order of waking.
        [control] = self.profile("--preload", BUILT / "migration_1-pthreads")
        self.assertLessEqual(after["wakeups"], ROWS)
        self.assertGreater(control["wakeups"], ROWS)

    def test_the_guide_shows_these_files(self) -> None:
        guide = (SOURCES.parent.parent / "docs/migration.md").read_text()
        texts = [stage.read_text() for stage in STAGES]
        self.assertIn(f"```c\n{texts[0]}```", guide)
        diffs = re.findall(r"```diff\n(.*?)```", guide, re.DOTALL)
        self.assertEqual(len(diffs), len(texts) - 1)
        for old, new, shown in zip(texts, texts[1:], diffs):
            real = difflib.ndiff(old.splitlines(), new.splitlines())
            self.assertCountEqual(
                [line[0] + line[2:] for line in real if line[0] in "+-" and line[2:]],
                [line for line in shown.splitlines() if line[1:] and line[0] in "+-"])
