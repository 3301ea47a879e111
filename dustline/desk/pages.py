"""Pages inside the admin that belong to no model."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

from fleet.access.roles import is_supervisor


def supervisors_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def checked(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not is_supervisor(request.user):
            raise PermissionDenied
        return view(request, **arguments)

    return admin.site.admin_view(checked)
