import json
import logging
import re
import secrets

import pytest

from benchmarks.installation import ROOT, Installation
from dustline.logs import JsonFormatter, TextFormatter

# Nothing here connects to them.
SERVICES = {"BROKER_URL": "amqp://127.0.0.1//", "REDIS_URL": "redis://127.0.0.1"}


def test_production_passes_djangos_deployment_checks(tmp_path):
    city = Installation(tmp_path, {**SERVICES, "DUSTLINE_SECRET_KEY": secrets.token_hex(32)})

    said = city.run("-m", "dustline", "check", "--deploy", "--fail-level", "WARNING")

    assert "no issues (0 silenced)" in said


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (SERVICES, "DUSTLINE_SECRET_KEY"),
        ({"DUSTLINE_SECRET_KEY": "change me"}, "DUSTLINE_SECRET_KEY"),
        ({"DUSTLINE_LOG_FORMAT": "xml"}, "DUSTLINE_LOG_FORMAT"),
        ({"DUSTLINE_WEB_THREADS": "0"}, "DUSTLINE_WEB_THREADS"),
        ({"DUSTLINE_SWEEP_SECONDS": "often"}, "DUSTLINE_SWEEP_SECONDS"),
        ({"DUSTLINE_HTTPS": "ture"}, "DUSTLINE_HTTPS"),
        ({"DUSTLINE_TIME_ZONE": "Asia/Chengdu"}, "DUSTLINE_TIME_ZONE"),
        ({"DATABASE_URL": "mysql://127.0.0.1/dustline"}, "DATABASE_URL"),
    ],
)
def test_an_unusable_setting_is_named_in_one_line(tmp_path, settings, cause):
    with pytest.raises(RuntimeError, match=rf"with 2:\ndustline: [^\n]*{cause}[^\n]*\n$"):
        Installation(tmp_path, settings).run("-m", "dustline", "check")


def test_each_embedded_installation_makes_its_own_secret_and_keeps_it(tmp_path):
    def secret_of(name):
        code = "from dustline.settings import *; print(SECRET_KEY)"
        return Installation(tmp_path / name, {}).run("-c", code)

    assert secret_of("one") == secret_of("one") != secret_of("other")
    assert (tmp_path / "one" / "secret-key").stat().st_mode & 0o077 == 0


def test_the_manual_lists_every_setting():
    names = re.findall(r'"(DUSTLINE_\w+|\w+_URL)"', (ROOT / "dustline/settings.py").read_text())
    manual = (ROOT / "docs/deployment.md").read_text()

    assert len(names) > 15
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("formatter", [TextFormatter(), JsonFormatter()], ids=["text", "json"])
@pytest.mark.parametrize(
    "text",
    [
        "Authorization: Bearer s3cret",
        "cannot reach amqp://dustline:s3cret@rabbit//",
        "cannot reach redis://:s3cret@cache",
        "GET /osmand/?lat=1&id=s3cret&lon=2",
        "POST /open311/v2/requests.json?api_key=s3cret",
        '{"type": "hello", "token": "s3cret"}',
    ],
)
def test_secrets_are_taken_out_of_messages_and_tracebacks(formatter, text):
    error = (ValueError, ValueError(text), None)

    line = formatter.format(logging.LogRecord("x", logging.ERROR, "", 0, "%s", (text,), error))

    assert "s3cret" not in line
    assert line.count("***") == 2


def test_a_users_line_break_cannot_forge_a_log_entry():
    record = logging.LogRecord("x", logging.INFO, "", 0, "Zone A\n2026 ERROR forged", (), None)

    assert "\n2026" not in TextFormatter().format(record)
    assert json.loads(JsonFormatter().format(record))["message"] == record.msg
