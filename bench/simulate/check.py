"""The simulation's test. It looks at no speed of the library. usage: check.py RCV_SIMULATE"""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from cases import IMPLS, Case, Machine

PROGRAM = sys.argv.pop(1)


def simulate(*words: str) -> str:
    command = [sys.executable, "-B", str(Path(__file__).with_name("simulate.py")), PROGRAM]
    return subprocess.check_output([*command, "--window=500", *words], text=True)


class Simulation(unittest.TestCase):
    def test_totals_hold_with_cores_to_spare_and_too_few(self) -> None:
        cases = [Case(workload, impl, cores, 4, 2, 40) for workload, impls in IMPLS.items()
                 for impl in impls for cores in (2, 8)]
        results = Machine(PROGRAM, ["window=1000", "steps=200000", "slice=20000"]).run_all(cases)
        for case, result in results.items():
            self.assertGreater(result.counts["operations"], 0, case)

    def test_a_seed_decides_the_output(self) -> None:
        words = ["--workload=slots", "--cores=16", "--impl=mockup,rcv", "--moves"]
        first = simulate(*words)
        self.assertRegex(first, r"mockup\.c:\d+")
        self.assertEqual(first, simulate(*words))
        self.assertNotEqual(first, simulate(*words, "--seed=2"))

    def test_only_shared_lines_cost_moves(self) -> None:
        machine = Machine(PROGRAM, ["window=500", "steps=200000"])
        alone = machine.run(Case("actions", "mcs", 2, 1, 1, 1000))
        self.assertEqual(alone.counts["moves"], 0)
        self.assertAlmostEqual(alone.throughput / 1e6, 0.97, delta=0.03)
        shared = machine.run(Case("actions", "mcs", 8, 8, 1, 16, line_move=1000))
        self.assertLess(shared.throughput, 1e6)

    def test_a_verdict_is_the_ratio_to_its_baseline(self) -> None:
        output = simulate("--workload=slots", "--cores=40", "--impl=mockup,rcv,dce-manual")
        rows = [line.split() for line in output.splitlines() if line.startswith("  slots")]
        speeds = {row[1]: float(row[7]) for row in rows if row[1] in IMPLS["slots"]}
        (verdict,) = (row for row in rows if row[-1] in ("met", "missed"))
        ratio = speeds["rcv"] / speeds["mockup"]
        self.assertEqual(verdict[3:5], ["rcv", "mockup"])
        self.assertAlmostEqual(float(verdict[5]), ratio, delta=0.006)
        self.assertEqual(verdict[-1], "met" if ratio >= 1 else "missed")

    def test_the_floor_needs_the_costs_that_it_was_measured_with(self) -> None:
        words = ["--workload=actions", "--cores=80", "--impl=rcv", "--steps=20000"]
        self.assertIn("release 1.1.0", simulate(*words))
        self.assertNotIn("release 1.1.0", simulate(*words, "--cost=pause=10"))

    def test_stalls_take_virtual_time(self) -> None:
        machine = Machine(PROGRAM, ["window=5000", "steps=200000"])
        stalled = machine.run(Case("ordered", "hand", 2, 1, 1, 40, stall_every=1))
        self.assertTrue(0 < stalled.throughput < 1e4, stalled.throughput)

    def test_calibration_reads_the_real_ratio(self) -> None:
        with tempfile.NamedTemporaryFile("w") as file:
            file.write("workload,threads,capacity,lines,condition,impl,ops_per_s\n"
                       "queue,1,16,,normal,pthread,100\nqueue,1,16,,normal,rcv,250\n")
            file.flush()
            self.assertRegex(simulate("--calibrate", file.name), r"queue +rcv .* 2\.50 +[-+]\d+%")


unittest.main()
