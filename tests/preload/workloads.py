"""The unmodified programs that programs.py checks and measure.py times under the preload."""

import os
import random
import shutil
import sys
from pathlib import Path
from typing import Optional

NAMES = ("pigz", "xz", "zstd", "python", "cxx")


def write_input(path: Path, megabytes: int) -> None:
    """Seeded text that compresses about as well as prose."""
    generator = random.Random(1)
    words = [generator.randbytes(generator.randint(1, 5)).hex().encode() for _ in range(5000)]
    with path.open("wb") as file:
        while file.tell() < megabytes << 20:
            file.write(b" ".join(generator.choices(words, k=50000)))


def command(name: str, build: Path, data: Path) -> Optional[list[str]]:
    """Its work grows with `data`, and its output is the same on every run. None if it is missing."""
    size = data.stat().st_size
    words = {
        "pigz": ["pigz", "-p4", "-b32", "-nc", data],
        "xz": ["xz", "-T4", "-0", "--block-size=128KiB", "-c", data],
        "zstd": ["zstd", "-T4", "-5", "-B512KiB", "-qc", data],
        "python": [sys.executable, Path(__file__).with_name("threaded.py"), data],
        "cxx": [build / "tests/preload/preload_pipeline", size // 200],
    }[name]
    return [str(word) for word in words] if shutil.which(str(words[0])) else None


def environment(**changes: object) -> dict[str, str]:
    """Ours, without any preload of its own."""
    inherited = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    return inherited | {name: str(value) for name, value in changes.items()}
