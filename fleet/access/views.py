from typing import cast

from rest_framework.views import APIView

from fleet.access.authentication import DeviceAuthentication
from fleet.access.permissions import IsTablet
from fleet.models import Device


class TabletView(APIView):
    """An endpoint for a tablet. The token names the truck, so none can speak for another."""

    authentication_classes = [DeviceAuthentication]
    permission_classes = [IsTablet]

    @property
    def device(self) -> Device:
        return cast(Device, self.request.auth)
