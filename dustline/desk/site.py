"""The admin site: its menus, its time zone and the pages that span apps."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import admin
from django.contrib.admin import AdminSite
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.response import SimpleTemplateResponse
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework.permissions import SAFE_METHODS

from dustline.desk import maps
from dustline.desk.navigation import menus
from fleet.access.districts import has_all_zones
from fleet.access.limits import LimitedLoginForm
from fleet.access.roles import is_read_only, is_supervisor, reader_of


class Desk(AdminSite):
    site_header = site_title = "Dustline"
    index_title = _("Live board")
    site_url = None
    login_form = LimitedLoginForm
    enable_nav_sidebar = False

    def get_urls(self) -> list[Any]:
        # These modules use `admin.site`, so they can be imported only once it exists.
        from dustline.desk.approval import views as approval
        from dustline.desk.board import views as board

        decisions = ["approve", "reject", "again", "retry", "stop", "cancel"]
        decisions += ["give", "untie", "undo", "afresh"]
        return [
            path("plans/<int:pk>/", self.admin_view(approval.page), name="approval"),
            *(
                path(
                    f"plans/<int:pk>/{name}/",
                    self.admin_view(getattr(approval, name)),
                    name=f"plan-{name}",
                )
                for name in decisions
            ),
            path("map/shapes/", self.admin_view(board.shapes), name="map-shapes"),
            path("map/streets/", self.admin_view(maps.streets), name="map-streets"),
            path("map/extent/", self.admin_view(maps.extent), name="map-extent"),
            *super().get_urls(),
        ]

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        from dustline.desk.board import views as board

        return board.page(request)

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context = super().each_context(request)
        may_act = is_supervisor(request.user)
        context.update(may_act=may_act, sets_up_city=may_act and has_all_zones(request.user))
        return {**context, "menus": menus(request, context["available_apps"])}

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Any:
        @wraps(view)
        def in_city_time(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            own_login = view in (self.logout, self.password_change)
            if request.method not in SAFE_METHODS and not own_login and is_read_only(request.user):
                raise PermissionDenied
            with timezone.override(maps.city_time_zone()):
                response = view(request, *args, **kwargs)
                # Left to Django, a template would be rendered after the override has ended.
                return (
                    response.render() if isinstance(response, SimpleTemplateResponse) else response
                )

        return super().admin_view(in_city_time, cacheable)


def desk_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Wrap a view that belongs to no model as an admin page for supervisors and auditors."""

    @wraps(view)
    def checked(request: HttpRequest, **arguments: Any) -> HttpResponse:
        reader_of(request)
        return view(request, **arguments)

    return admin.site.admin_view(checked)
