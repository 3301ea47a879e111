import platform
import sys

import pytest

from deploy.check_system import problem


@pytest.mark.parametrize(
    ("python", "system", "machine", "libc", "says"),
    [
        ((3, 11), "Linux", "x86_64", ("glibc", "2.36"), None),
        ((3, 14), "Darwin", "arm64", ("", ""), None),
        ((3, 13), "Windows", "AMD64", ("", ""), None),
        ((3, 10), "Linux", "x86_64", ("glibc", "2.36"), "Python 3.11 to 3.14"),
        ((3, 15), "Linux", "x86_64", ("glibc", "2.36"), "Python 3.11 to 3.14"),
        ((3, 12), "Darwin", "x86_64", ("", ""), "not Darwin on x86_64"),
        ((3, 12), "Linux", "x86_64", ("glibc", "2.17"), "glibc 2.28"),
        ((3, 12), "Linux", "aarch64", ("musl", "1.2"), "glibc 2.28"),
    ],
)
def test_an_unsupported_system_is_told_why(monkeypatch, python, system, machine, libc, says):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", python)
        for name, value in {"system": system, "machine": machine, "libc_ver": libc}.items():
            patch.setattr(platform, name, lambda value=value: value)
        said = problem()

    assert says in said if says else not said
