from typing import TYPE_CHECKING

from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from fleet.access.roles import is_inspector, is_supervisor, reads_desk
from fleet.models import Device, TraccarServer

if TYPE_CHECKING:  # The views module imports the default permission, which is here.
    from rest_framework.views import APIView


class IsSupervisor(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        return is_supervisor(request.user)


class IsAtDesk(BasePermission):
    """A supervisor. An auditor may only read."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        return (reads_desk if request.method in SAFE_METHODS else is_supervisor)(request.user)


class IsInspector(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        return is_inspector(request.user)


class IsTablet(BasePermission):
    """A truck's tablet. A ride-along screen may only read."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        kind = request.auth.kind if isinstance(request.auth, Device) else None
        reading = request.method in SAFE_METHODS
        return kind == Device.Kind.TABLET or (kind == Device.Kind.VIEWER and reading)


class IsOnTruck(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        return isinstance(request.auth, Device) and request.auth.is_on_truck


class IsTraccarServer(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        return isinstance(request.auth, TraccarServer)
