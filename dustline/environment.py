"""Reads settings from the environment, and names the one that cannot be used."""

import os
from collections.abc import Collection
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
