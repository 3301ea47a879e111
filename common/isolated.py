"""Runs a file reader in a process of its own, with little memory and time.

A small file can ask a library for gigabytes, or crash it. That must not take the server along.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import django
from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from common.errors import BadInput

T = TypeVar("T")
MOST_BYTES, MOST_SECONDS = 2**30, 90


def run_isolated(function: Callable[..., T], *arguments: object) -> T:
    """Its result, or its `BadInput`. The function's module may use translations, but no models."""
    language = {"LANGUAGE_CODE": get_language() or "en", "LOCALE_PATHS": settings.LOCALE_PATHS}
    done = None
    with suppress(subprocess.TimeoutExpired):
        done = subprocess.run(
            [sys.executable, "-m", __name__],
            input=pickle.dumps(language) + pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=MOST_SECONDS,
            cwd=Path(__file__).parents[1],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    if done is None or done.returncode:
        raise BadInput(_("The file takes too much memory or time to read, or is damaged."))
    result, refusal = pickle.loads(done.stdout)
    if refusal:
        raise BadInput(refusal)
    return result


def _serve() -> None:
    with suppress(ImportError, ValueError):  # Windows and macOS have no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    settings.configure(**pickle.load(sys.stdin.buffer))
    django.setup()
    function, arguments = pickle.load(sys.stdin.buffer)
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        pickle.dump((function(*arguments), ""), answer)
    except BadInput as refusal:
        pickle.dump((None, str(refusal)), answer)
    answer.flush()


if __name__ == "__main__":
    _serve()
