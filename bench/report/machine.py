"""Describes the machine and the build as `name: value` lines: machine.py BUILD_DIR [OPTION]..."""

from __future__ import annotations

import datetime
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

PEER_PACKAGES = [
    "libnsync-dev",
    "libabsl-dev",
    "libtbb-dev",
    "libconcurrentqueue-dev",
    "librust-crossbeam-channel-dev",
]


def output_of(*command: str) -> str:
    try:
        environment = {**os.environ, "LC_ALL": "C"}
        return subprocess.run(command, capture_output=True, text=True, env=environment).stdout
    except OSError:
        return ""


def contents(path: str | Path) -> str:
    try:
        return Path(path).read_text().strip()
    except OSError:
        return ""


def field(text: str, name: str, separator: str = ":") -> str:
    match = re.search(rf"^\s*{re.escape(name)}{separator}[ \t]*(.*)$", text, re.MULTILINE)
    return match[1].strip('"') if match else ""


def describe(build: Path, options: list[str]) -> dict[str, str]:
    cpu = output_of("lscpu")
    cache = contents(build / "CMakeCache.txt")

    def setting(name: str) -> str:
        return field(cache, name, r":\w+=")

    kibibytes = field(contents("/proc/meminfo"), "MemTotal").split(" ")[0]
    peers = output_of("dpkg-query", "-W", "-f", "${Package} ${Version}\n", *PEER_PACKAGES)
    return {
        "Processor": f"{field(cpu, 'Model name')} ({platform.machine()})".strip(),
        "Hardware threads": f"{len(os.sched_getaffinity(0))} usable of {os.cpu_count()}",
        "Threads per core": field(cpu, "Thread(s) per core"),
        "NUMA nodes": field(cpu, "NUMA node(s)"),
        "Hypervisor": field(cpu, "Hypervisor vendor"),
        "Frequency governor": contents("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor"),
        "CPU quota": contents("/sys/fs/cgroup/cpu.max"),
        "Memory": kibibytes and f"{int(kibibytes) / 2**20:.0f} GiB",
        "System": field(contents("/etc/os-release"), "PRETTY_NAME", "="),
        "Kernel": f"{platform.system()} {platform.release()}",
        "C library": " ".join(platform.libc_ver()).strip(),
        "Compiler": output_of(setting("CMAKE_C_COMPILER"), "--version").split("\n")[0],
        "Build type": setting("CMAKE_BUILD_TYPE"),
        "Futexes": setting("RCV_USE_FUTEX"),
        "RCV_SPIN": os.environ.get("RCV_SPIN", ""),
        "Peers": ", ".join(line for line in peers.splitlines() if not line.endswith(" ")),
        "Load before the run": f"{os.getloadavg()[0]:.2f}",
        "Command": " ".join(["rcv-bench", *options]),
        "Date": datetime.date.today().isoformat(),
    }


if __name__ == "__main__":
    for key, value in describe(Path(sys.argv[1]), sys.argv[2:]).items():
        if value:
            print(f"{key}: {value}")
