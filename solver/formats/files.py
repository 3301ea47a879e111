"""Reading an instance file, whichever format and Unicode encoding it has."""

import json
from os import PathLike
from pathlib import Path

from solver.formats.classic import parse_classic
from solver.formats.document import parse_instance
from solver.formats.instance import Instance, InstanceError

LARGEST_FILE = 200_000_000


def read_instance(path: str | PathLike[str]) -> Instance:
    """Read a JSON instance or a benchmark file. Raises `InstanceError`, naming the file."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
        return _parse(content, path.stem)
    except OSError as error:
        raise InstanceError(f"{path}: {error.strerror}") from error
    except InstanceError as error:
        raise InstanceError(f"{path}: {error}") from None


def _parse(content: bytes, name: str) -> Instance:
    if len(content) > LARGEST_FILE:
        raise InstanceError(f"the file is larger than {LARGEST_FILE // 10**6} MB")
    encoding = json.detect_encoding(content)
    lenient = content.decode(encoding, errors="replace")
    if not lenient.strip():
        raise InstanceError("the file is empty")
    if not lenient.lstrip().startswith(("{", "[")):
        return parse_classic(lenient, name)  # Only its comments can hold other than ASCII.
    try:
        document = json.loads(content.decode(encoding))
    except UnicodeDecodeError as error:
        raise InstanceError(f"byte {error.start} is not UTF-8: save the file as UTF-8") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InstanceError(f"the JSON is broken or cut off at {place}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InstanceError("the JSON is nested too deeply or holds a huge number") from None
    return parse_instance(document)
