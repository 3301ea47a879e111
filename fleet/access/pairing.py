"""Binds a tablet to a truck with a one-time code, so that no password is typed in the cab."""

import secrets
import unicodedata
from datetime import timedelta

from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from common.errors import BadInput
from fleet.access.tokens import add_device
from fleet.models import Device, PairingCode, Truck

CODE_MINUTES = 15
# No 0, O, 1, I or L, which are misread.
ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"


def issue_pairing_code(*, truck: Truck) -> str:
    """A code such as 7KQ2-M9XD. It replaces the truck's last one."""
    code = "-".join("".join(secrets.choice(ALPHABET) for _n in range(4)) for _half in range(2))
    expires_at = timezone.now() + timedelta(minutes=CODE_MINUTES)
    PairingCode.objects.update_or_create(
        truck=truck, defaults={"code_hash": _hash(code), "expires_at": expires_at}
    )
    return code


def pairing_address(request: HttpRequest, code: str) -> str:
    """The pairing URL. The code is in its fragment, which never reaches a server's log."""
    return f"{request.build_absolute_uri('/driver/')}#pair={code}"


@transaction.atomic
def pair_tablet(*, code: str) -> tuple[Device, str]:
    """Use the code up, and give the new tablet with its secret."""
    valid = PairingCode.objects.filter(code_hash=_hash(code), expires_at__gt=timezone.now())
    found = valid.select_related("truck").first()
    # Of two tablets that scan one code at once, only one deletes it.
    if found is None or not valid.delete()[0]:
        raise BadInput(_("This code is wrong, used or out of date. Ask for a new one."))
    return add_device(truck=found.truck)


def _hash(code: str) -> str:
    # Keyed, because a code is short enough to find from a plain hash.
    typed = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", code))).upper()
    return salted_hmac(__name__, typed, algorithm="sha256").hexdigest()
