"""Checks pgzip against gzip. Usage: check.py MODE COMMAND..."""

import contextlib
import fcntl
import os
import random
import resource
import select
import signal
import subprocess
import sys
import tempfile
import unittest
from subprocess import PIPE

BLOCK = 128 * 1024
THREADS = 3
BLOCKS_IN_FLIGHT = 2 * THREADS + 2
COMMAND = [*sys.argv[2:], "-m", sys.argv[1], "-j", str(THREADS)]


def noise(size):
    return random.Random(size).randbytes(size)


def uneven(blocks):
    """Slow blocks among quick ones, so that compressors finish out of order."""
    return b"".join(noise(BLOCK + i) if i % 5 == 0 else bytes([i]) * BLOCK for i in range(blocks))


def gunzip(data):
    return subprocess.run(["gzip", "-d"], input=data, capture_output=True, check=False)


class Pgzip(unittest.TestCase):
    def setUp(self):
        self.stack = contextlib.ExitStack()
        self.addCleanup(self.stack.close)

    def file(self, data=b""):
        file = self.stack.enter_context(tempfile.TemporaryFile(buffering=0))
        file.write(data)
        file.seek(0)
        return file

    def pipe(self):
        reader, writer = os.pipe()
        return (self.stack.enter_context(open(reader, "rb", buffering=0)),
                self.stack.enter_context(open(writer, "wb", buffering=0)))

    def start(self, *arguments, stdin=PIPE, stdout=PIPE, prepare=lambda: None):
        def in_child():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
            prepare()

        child = self.stack.enter_context(subprocess.Popen(
            [*COMMAND, *arguments], stdin=stdin, stdout=stdout, stderr=PIPE, bufsize=0,
            preexec_fn=in_child))
        self.stack.callback(child.kill)
        return child

    def start_and_starve(self, **options):
        """Returns a child that has written a block and waits for input, and its output so far."""
        child = self.start(**options)
        child.stdin.write(bytes(BLOCK))
        output = b""
        while not output.endswith(b"\x00\x00\xff\xff"):  # the mark of a sync flush
            more = child.stdout.read(BLOCK)
            self.assertTrue(more)
            output += more
        return child, output

    def assert_ends(self, child, status, message):
        # The whole of stderr, so that a sanitizer's report cannot hide behind the status.
        self.assertRegex(child.stderr.read().decode(), rf"\Apgzip: {message}\n\Z")
        self.assertEqual(child.wait(), status)

    def assert_stops(self, child, status, reason):
        self.assert_ends(child, status, f"{reason}; the output is incomplete")

    def assert_rejected(self, output):
        self.assertEqual(gunzip(output).returncode, 1)

    def assert_round_trip(self, data, *arguments):
        child = self.start(*arguments)
        output, errors = child.communicate(data)
        self.assertEqual((child.returncode, errors), (0, b""))
        self.assert_unpacks(output, data)
        return output

    def assert_unpacks(self, output, data):
        result = gunzip(output)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        self.assertTrue(result.stdout == data, "gzip -d gave other data")

    def test_incompressible_input_round_the_block_size(self):
        for size in 0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK, BLOCKS_IN_FLIGHT * BLOCK:
            with self.subTest(size=size):
                self.assert_round_trip(noise(size))

    def test_large_input_stays_in_order_and_shrinks(self):
        data = uneven(80)
        self.assertLess(len(self.assert_round_trip(data)), len(data) // 4)

    def test_output_does_not_depend_on_the_threads(self):
        data = uneven(20)
        alone, many = (self.assert_round_trip(data, "-j", count) for count in ("1", "16"))
        self.assertTrue(alone == many)

    def test_file_to_file(self):
        data, output = uneven(6), self.file()
        self.assertEqual(self.start(stdin=self.file(data), stdout=output).wait(), 0)
        output.seek(0)
        self.assert_unpacks(output.read(), data)

    def test_signal_while_blocked_reading(self):
        for number in signal.SIGINT, signal.SIGTERM:
            child, output = self.start_and_starve()
            child.send_signal(number)
            self.assert_stops(child, 128 + number, "stopped: .+")
            self.assert_rejected(output + child.stdout.read())

    def test_interrupt_that_also_ends_the_input(self):
        for _ in range(3):
            child, output = self.start_and_starve()
            child.send_signal(signal.SIGINT)
            child.stdin.close()
            self.assert_stops(child, 130, "stopped: Interrupt")
            self.assert_rejected(output + child.stdout.read())

    def test_ignored_interrupt_stays_ignored(self):
        child, output = self.start_and_starve(
            prepare=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN))
        child.send_signal(signal.SIGINT)
        self.assert_unpacks(output + child.communicate(b"more")[0], bytes(BLOCK) + b"more")

    def test_stalled_output_bounds_the_reading_and_can_be_interrupted(self):
        source = self.file(noise(4 * BLOCKS_IN_FLIGHT * BLOCK))
        reader, writer = self.pipe()
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, BLOCK // 2)
        child = self.start(stdin=source, stdout=writer)
        while source.tell() < BLOCKS_IN_FLIGHT * BLOCK or select.select([], [writer], [], 0)[1]:
            self.assertFalse(select.select([child.stderr], [], [], 0.005)[0], "it ended early")
        child.send_signal(signal.SIGINT)
        self.assert_stops(child, 130, "stopped: Interrupt")
        self.assertEqual(source.tell(), BLOCKS_IN_FLIGHT * BLOCK)
        writer.close()
        self.assert_rejected(reader.read())

    def test_full_device(self):
        for data in b"", uneven(6):
            with open("/dev/full", "wb") as full:
                child = self.start(stdin=self.file(data), stdout=full)
            self.assert_stops(child, 1, "cannot write: No space left on device")

    def test_file_that_fills_up_midway(self):
        output = self.file()
        child = self.start(
            stdin=self.file(noise(20 * BLOCK)), stdout=output,
            prepare=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5 * BLOCK, 5 * BLOCK)))
        self.assert_stops(child, 1, "cannot write: File too large")
        output.seek(0)
        self.assert_rejected(output.read())

    def test_closed_pipe_while_blocked_reading(self):
        child, _ = self.start_and_starve()
        child.stdout.close()
        child.stdin.write(bytes(BLOCK))
        self.assert_stops(child, 1, "cannot write: Broken pipe")

    def test_closed_pipe_at_the_trailer(self):
        child, _ = self.start_and_starve()
        child.stdout.close()
        child.stdin.close()
        self.assert_stops(child, 1, "cannot write: Broken pipe")

    def test_unreadable_input(self):
        directory = os.open(".", os.O_RDONLY)
        self.stack.callback(os.close, directory)
        child = self.start(stdin=directory)
        self.assert_stops(child, 1, "cannot read: Is a directory")
        self.assert_rejected(child.stdout.read())

    def test_bad_arguments(self):
        for arguments in "-j 0", "-j 257", "-j 2x", "-j", "-m fast", "-x", "file":
            with self.subTest(arguments=arguments):
                child = self.start(*arguments.split())
                self.assert_ends(child, 2, ".+\nusage: .+")
                self.assertEqual(child.stdout.read(), b"")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1], verbosity=2)
