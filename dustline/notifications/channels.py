"""Email, chat services and webhooks, through Apprise."""

import logging
from typing import Any

from django.utils.translation import gettext as _

from common.errors import BadInput

# Apprise's modules. Some of its others act on the server itself.
SERVICES = {"email", "wecombot", "dingtalk", "feishu", "lark", "slack", "workflows", "msteams"}
SERVICES |= {"telegram", "custom_json", "custom_form"}
# Chat services take these for links, mentions or formatting, each in its own way.
MARKUP = str.maketrans("<>[]@*`_~", "＜＞［］＠＊｀＿～")


def as_text(text: str) -> str:
    return " ".join(text.split()).translate(MARKUP)


def service_at(url: str) -> Any:
    from apprise import Apprise  # Slow to import, and seldom needed.

    logging.getLogger("apprise").disabled = True  # It would log addresses, with their secrets.
    service = Apprise.instantiate(url)
    if service is None or SERVICES.isdisjoint(type(service).__module__.split(".")):
        raise BadInput(_("This is no Apprise URL for email, a chat service or a webhook."))
    return service


def send(url: str, title: str, body: str) -> bool:
    from apprise import Apprise, NotifyFormat

    try:
        services = Apprise(service_at(url))
    except BadInput:
        return False
    return bool(services.notify(title=title, body=body, body_format=NotifyFormat.TEXT))
