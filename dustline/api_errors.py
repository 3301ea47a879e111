"""The API's exception handler, which also turns `Refused` into an error response."""

from typing import Any

from rest_framework.response import Response
from rest_framework.views import exception_handler

from common.errors import Refused


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refused):
        return Response({"detail": str(error)}, status=error.status)
    return exception_handler(error, context)
