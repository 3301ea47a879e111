"""Answers for when the database is away. Devices keep what they sent until it is accepted."""

import logging

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

logger = logging.getLogger(__name__)


class DatabaseOutage(MiddlewareMixin):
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
