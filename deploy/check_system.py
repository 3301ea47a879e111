"""Says why the pinned packages would not install here, before pip tries to compile them.

It runs before anything is installed, and perhaps on an old Python.
"""

import platform
import sys

OLDEST, NEWEST = (3, 11), (3, 14)
MACHINES = {"Linux": ("x86_64", "aarch64"), "Darwin": ("arm64",), "Windows": ("AMD64",)}
OLDEST_GLIBC = (2, 28)


def problem() -> str:
    system, machine = platform.system(), platform.machine()
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        return f"Python 3.11 to 3.14, not {platform.python_version()}. Try make PYTHON=python3.13"
    if machine not in MACHINES.get(system, ()):
        fitting = "Linux on x86-64 or ARM64, macOS on Apple silicon, or Windows on x86-64"
        return f"{fitting}, not {system} on {machine}"
    library, version = platform.libc_ver()
    glibc = tuple(map(int, version.split(".")[:2])) if library == "glibc" else ()
    if system == "Linux" and glibc < OLDEST_GLIBC:
        return "a Linux with glibc 2.28 or later, such as Debian 10 or RHEL 8. Alpine has none"
    return ""


if __name__ == "__main__":
    sys.exit(f"Dustline's pinned packages need {problem()}." if problem() else 0)
