"""How OpenAPI describes a refusal."""

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse

MEANINGS = {
    400: "What was sent cannot be used: `detail`, or each field's name, says why.",
    401: "The secret is missing, unknown or revoked.",
    403: "This role may not do that.",
    404: "There is no such thing.",
    409: "It no longer fits the state of things; `detail` says why.",
    429: "Too many failed attempts; `detail` says how long to wait.",
}


def refusals(*statuses: int) -> dict[int, OpenApiResponse]:
    return {status: OpenApiResponse(OpenApiTypes.OBJECT, MEANINGS[status]) for status in statuses}
