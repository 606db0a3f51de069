"""Hashes a file on four threads. CPython hands its global lock over through a pthread condvar."""

import hashlib
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor


def digest(block: bytes) -> bytes:
    return zlib.compress(block, 1) + str(sum(map(len, block.split()))).encode()


with open(sys.argv[1], "rb") as file, ThreadPoolExecutor(4) as pool:
    parts = pool.map(digest, iter(lambda: file.read(16384), b""))
    print(hashlib.sha256(b"".join(parts)).hexdigest())
