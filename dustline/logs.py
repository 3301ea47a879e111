"""Log lines, with anything that looks like a secret taken out."""

import json
import logging
import re
from datetime import UTC, datetime
from typing import Any

SECRETS = [
    re.compile(r"(?i)(\bBearer\s+)[^\s'\"]+"),
    re.compile(r"(://[^/\s:@]*:)[^/\s]+(?=@)"),
    re.compile(r"(?i)([?&#](?:id|deviceid|api_key|token|pair|password)=)[^&\s'\"]+"),
    re.compile(r"""(?i)(["'](?:token|password|secret|device_id|api_key)["']:\s*["'])[^"']+"""),
]


def logging_settings(*, level: str, style: str) -> dict[str, Any]:
    formatters = {"text": TextFormatter, "json": JsonFormatter}
    own = {
        app: {"level": level.upper()}
        for app in ("dustline", "inspections", "routing", "fleet", "common")
    }
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"line": {"()": formatters[style]}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
        # Libraries stay at warnings: at debug, they print what sockets say, tokens included.
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {**own, "django.request": {"filters": [not_a_health_check]}},
    }


def hide_secrets(text: str) -> str:
    for secret in SECRETS:
        text = secret.sub(r"\1***", text)
    return text


class TextFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        # Indented, so that a line break in a user's text cannot pass for an entry.
        return "\n  ".join(hide_secrets(super().format(record)).splitlines())


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": hide_secrets(record.getMessage()),
        }
        if record.exc_info:
            entry["traceback"] = hide_secrets(self.formatException(record.exc_info))
        return json.dumps(entry, ensure_ascii=False)


def not_a_health_check(record: logging.LogRecord) -> bool:
    """Django logs every 503 as an error, and a failing health check is logged where it fails."""
    return getattr(getattr(record, "request", None), "path", "") != "/healthz"
