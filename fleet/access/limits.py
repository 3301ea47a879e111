"""Limits on guessing. Failures are counted in the database, so every process sees them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from typing import Any

from django.contrib.admin.forms import AdminAuthenticationForm
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from common.errors import TooManyAttempts
from fleet.models import Attempt

WINDOW_MINUTES = 10
# The lowest limit is per name and address, so that a stranger cannot lock the name's owner out.
LOGINS_PER_NAME_AND_ADDRESS = 10
LOGINS_PER_ADDRESS = 50
LOGINS_PER_NAME = 100
CODES_PER_ADDRESS = 10
CODES_IN_ALL = 1000


def login_attempt(request: HttpRequest, username: str) -> AbstractContextManager[None]:
    address, name = request.META.get("REMOTE_ADDR"), username.casefold()
    return _attempt(
        {
            f"login from {address} as {name}": LOGINS_PER_NAME_AND_ADDRESS,
            f"login from {address}": LOGINS_PER_ADDRESS,
            f"login as {name}": LOGINS_PER_NAME,
        }
    )


def pairing_attempt(request: HttpRequest) -> AbstractContextManager[None]:
    address = request.META.get("REMOTE_ADDR")
    return _attempt({f"code from {address}": CODES_PER_ADDRESS, "code": CODES_IN_ALL})


def forget_old_attempts() -> None:
    old = Attempt.objects.filter(at__lt=timezone.now() - timedelta(minutes=WINDOW_MINUTES))
    if old.exists():
        old.delete()


@contextmanager
def _attempt(limits: dict[str, int]) -> Iterator[None]:
    """Refuse past any limit, and count the attempt if the block raises.

    Do not call it inside a transaction, whose rollback would undo the count.
    """
    # Hashed, because people type their password where their name belongs.
    most = {
        salted_hmac(__name__, name.encode(errors="replace"), algorithm="sha256").hexdigest(): limit
        for name, limit in limits.items()
    }
    # Written before counting, so that guesses sent at once cannot all slip under the limit.
    rows = Attempt.objects.bulk_create(Attempt(counter=counter) for counter in most)
    own = Attempt.objects.filter(pk__in=[row.pk for row in rows])
    recent = Attempt.objects.filter(at__gte=timezone.now() - timedelta(minutes=WINDOW_MINUTES))
    if any(recent.filter(counter=counter).count() > limit for counter, limit in most.items()):
        own.delete()
        raise TooManyAttempts(
            _("Too many failed attempts. Try again in %(minutes)d minutes.")
            % {"minutes": WINDOW_MINUTES}
        )
    yield
    own.delete()


class LimitedLoginForm(AdminAuthenticationForm):
    """The admin's login, under the same limits as the API's."""

    def clean(self) -> dict[str, Any]:
        if self.errors or self.request is None:
            return self.cleaned_data
        try:
            with login_attempt(self.request, self.cleaned_data["username"]):
                return super().clean()
        except TooManyAttempts as refusal:
            raise ValidationError(str(refusal)) from None
