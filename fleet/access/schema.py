"""How OpenAPI describes each kind of secret. Importing this module registers them."""

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema


class PersonScheme(OpenApiAuthenticationExtension):
    target_class = "fleet.access.authentication.UserTokenAuthentication"
    name = "personToken"
    description = "From `/api/v1/login/`, or from People > API tokens in the admin."
    priority = 1

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": self.description}


class DeviceScheme(PersonScheme):
    target_class = "fleet.access.authentication.DeviceAuthentication"
    name = "deviceSecret"
    description = "A tablet's from `/api/v1/pair/`, or a tracker's from the admin."


class TraccarScheme(PersonScheme):
    target_class = "fleet.access.authentication.TraccarAuthentication"
    name = "traccarSecret"
    description = "From Fleet > Traccar servers in the admin."
