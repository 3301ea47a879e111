from typing import Any

from django.contrib.admin.forms import AdminAuthenticationForm
from django.core.exceptions import ValidationError

from common.errors import TooManyAttempts
from fleet.access.limits import login_attempt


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
