"""Clear answers where the database would otherwise cause a server error."""

import logging

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

logger = logging.getLogger(__name__)


class NoNulls(MiddlewareMixin):
    """Rejects NUL in admin URLs: the filters would pass it to PostgreSQL, which cannot take it."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if request.path.startswith("/admin/") and "%00" in request.get_full_path():
            return JsonResponse({"detail": _("The address holds a NUL character.")}, status=400)
        return None


class DatabaseOutage(MiddlewareMixin):
    """Answers 503 while the database is down, so that devices keep their data and resend it."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, OperationalError | InterfaceError):
            return None
        logger.error("The database failed: %s", error)
        words = _("The database cannot be reached. Try again shortly.")
        if "text/html" in request.headers.get("Accept", ""):
            response = HttpResponse(words, content_type="text/plain; charset=utf-8")
        else:
            response = JsonResponse({"detail": words})
        response.status_code, response["Retry-After"] = 503, "5"
        return response
