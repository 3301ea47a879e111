"""Reads settings from the environment, naming any that cannot be used, and the secret key."""

import os
import secrets
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured

SWITCH = dict.fromkeys(["1", "on", "true", "yes"], True) | dict.fromkeys(
    ["0", "off", "false", "no"], False
)


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def words(name: str, default: str = "") -> list[str]:
    return text(name, default).replace(",", " ").split()


def choice(name: str, choices: Collection[str], default: str) -> str:
    if (value := text(name, default).lower()) not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}")
    return value


def switch(name: str, default: bool) -> bool:
    return SWITCH[choice(name, SWITCH, "on" if default else "off")]


def number(name: str, default: float, least: float, most: float) -> float:
    try:
        if least <= (value := float(text(name, str(default)))) <= most:
            return value
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} must be a number from {least} to {most}")


def url(name: str, *schemes: str) -> str:
    if (value := text(name)) and value.partition("://")[0] not in schemes:
        raise ImproperlyConfigured(f"{name} must begin with {schemes[0]}://")
    return value


def time_zone(name: str) -> str:
    try:
        return ZoneInfo(text(name, "UTC")).key
    except (KeyError, ValueError, OSError) as error:
        raise ImproperlyConfigured(f"{name} must be a time zone, such as Asia/Shanghai") from error


def stored_secret(path: Path) -> str:
    """Read the secret at `path`, making it on first use."""
    if not path.exists():
        # A hard link appears complete or not at all, so processes that start together agree.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            path.hardlink_to(draft.name)
    return path.read_text().strip()
