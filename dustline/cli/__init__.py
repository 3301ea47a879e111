"""The `dustline` command. Each module here has `add_arguments` and `run`."""

import argparse
import keyword
import os
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable
from importlib import import_module
from typing import TypeVar

from dustline.startup import start_django

COMMANDS = {
    "demo": "run everything, with simulated trucks",
    "simulate": "run one cycle with no browser, then print a summary",
    "serve": "run the web server, and the workers too unless BROKER_URL is set",
    "worker": "run a worker for the broker at BROKER_URL",
    "solve": "solve an instance file; needs no database",
    "import-streets": "load streets from OpenStreetMap or a GIS file",
    "import-readings": "load a roadside sensor's readings from a table",
    "zones": "list, import, split, score or plan zones",
    "import": "load a table of depots, water points, trucks, drivers, sensors or scores",
    "export": "write one of those tables as CSV on standard output",
    "backup": "save the whole installation, photos included, to one file",
    "restore": "fill an empty installation from a backup, on either database",
}
UNUSABLE_INPUT = 2
INTERRUPTED = 130
Number = TypeVar("Number", int, float)


def main(words: list[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dustline.settings")
    if not words or words[0] in ("-h", "--help"):
        print(_overview())
        return 0
    try:
        return _run_own(*words) if words[0] in COMMANDS else _run_djangos(words)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if (cause := _cause_for_user(error)) is None:
            raise
        print("dustline:", *cause.split(), file=sys.stderr)
        return UNUSABLE_INPUT


def _run_own(name: str, *words: str) -> int:
    # Only the chosen command is imported, so that `solve` never waits for Django.
    module = name.replace("-", "_") + ("_" if keyword.iskeyword(name) else "")
    command = import_module(f"dustline.cli.{module}")
    parser = argparse.ArgumentParser(prog=f"dustline {name}", description=COMMANDS[name])
    command.add_arguments(parser)
    return int(command.run(parser.parse_args(words)))


def _run_djangos(words: list[str]) -> int:
    from django.core.management import execute_from_command_line

    start_django(migrate=not any(word in words[0] for word in ("migrat", "messages", "help")))
    execute_from_command_line(["dustline", *words])
    return 0


def _cause_for_user(error: Exception) -> str | None:
    """What to tell the user, or None if the fault is ours and deserves its traceback."""
    from django.core.exceptions import ImproperlyConfigured
    from django.db import OperationalError

    from common.errors import Refused
    from solver import InstanceError

    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, OperationalError):
        return f"the database cannot be used: {error}"
    return str(error) if isinstance(error, Refused | InstanceError | ImproperlyConfigured) else None


def _overview() -> str:
    lines = [f"  {name:17}{purpose}" for name, purpose in COMMANDS.items()]
    others = "Other words go to Django's commands, such as createsuperuser; `help` lists them."
    return "\n".join(["usage: dustline COMMAND [--help]", "", *lines, "", others])


def between(kind: type[Number], low: float, high: float) -> Callable[[str], Number]:
    """An argparse type for a number in a range, whose error names that range."""

    def read(text: str) -> Number:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        whole = "whole " if kind is int else ""
        raise ArgumentTypeError(f"{text!r} is not a {whole}number from {low:g} to {high:g}")

    return read
