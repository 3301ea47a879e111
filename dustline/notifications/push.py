"""Web Push, to the browsers of inspectors and supervisors."""

import base64
import json
import re
from typing import Any

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from django.conf import settings
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from common.errors import BadInput

# A browser names the address, so only the browser makers' own services are believed.
SERVICES = re.compile(
    r"https://(fcm\.googleapis\.com"
    r"|[a-z0-9.-]+\.(push\.services\.mozilla\.com|push\.apple\.com|notify\.windows\.com))/"
)
KEPT_FOR_S, PATIENCE_S = 1800, 10
# A service takes 4,096 bytes, and a character may take four.
LONGEST_TITLE, LONGEST_BODY = 150, 500


class Unsubscribed(Exception):
    """The browser has withdrawn its subscription."""


def public_key() -> str:
    point = _private_key().public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    return base64.urlsafe_b64encode(point).decode().rstrip("=")


def check_target(target: dict[str, Any]) -> None:
    if not SERVICES.match(target["endpoint"]):
        raise BadInput(_("This browser's push service is not one that Dustline knows."))
    try:
        point, secret = (
            base64.urlsafe_b64decode(target["keys"][name] + "==") for name in ("p256dh", "auth")
        )
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    except ValueError:
        point = secret = b""
    if (len(point), len(secret)) != (65, 16):
        raise BadInput(_("These are not the keys of a push subscription."))


def send(target: dict[str, Any], *, tag: str, title: str, body: str) -> bool:
    """The body's last line is its link."""
    import requests
    from py_vapid import Vapid
    from pywebpush import WebPushException, webpush  # Slow to import, and seldom needed.

    text, _break, link = body.rpartition("\n")
    notice = {"tag": tag, "title": title[:LONGEST_TITLE], "body": text[:LONGEST_BODY]}
    notice["url"] = link.removeprefix(settings.SITE_URL)
    host = re.split("[/:]", settings.SITE_URL.partition("://")[2])[0]
    with requests.Session() as session:
        session.max_redirects = 0
        try:
            webpush(
                target,
                json.dumps(notice, ensure_ascii=False).encode(),
                vapid_private_key=Vapid(_private_key()),
                vapid_claims={"sub": f"https://{host}"},
                ttl=KEPT_FOR_S,
                headers={"Urgency": "high"},  # or a sleeping phone is not woken
                timeout=PATIENCE_S,
                requests_session=session,
            )
        except WebPushException as refusal:
            if getattr(refusal.response, "status_code", 0) in (404, 410):
                raise Unsubscribed from None
            return False
        except requests.RequestException:
            return False
    return True


def _private_key() -> ec.EllipticCurvePrivateKey:
    """Made from the secret key, so that every process has the same with nothing to set."""
    seed = salted_hmac("dustline.notifications.push", "", algorithm="sha256").digest()
    return ec.derive_private_key(int.from_bytes(seed[:31]) + 1, ec.SECP256R1())
