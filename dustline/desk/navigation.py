"""Menus by the supervisor's tasks rather than by Django's apps."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from fleet.access.roles import reads_desk

PAGES = {"proof:index": _("Proof of work"), "tables:index": _("Import and export")}
# A model that is not named joins the menu that names its app.
MENUS = [
    (
        _("Planning"),
        [
            "routing.Cycle",
            "routing.Plan",
            "routing.StandingRoutes",
            "routing.Comparison",
            "routing.Programme",
            "routing.Weather",
        ],
    ),
    (_("Dust"), ["routing.Hotspot", "inspections"]),
    (_("Fleet"), ["fleet.Truck", "fleet.Driver", "fleet"]),
    (
        _("Records"),
        [
            "proof:index",
            "routing.Pass",
            "routing.Miss",
            "routing.Withdrawal",
            "routing.Refill",
            "routing.Route",
            "routing.Revision",
            "routing.Tap",
        ],
    ),
    (
        _("City"),
        [
            "routing.Zone",
            "routing.Link",
            "routing",
            "fleet.Depot",
            "fleet.WaterPoint",
            "tables:index",
        ],
    ),
    (_("People"), ["auth.User", "auth", "fleet.UserToken", "notifications"]),
]


@dataclass
class Entry:
    name: str
    url: str
    current: bool


@dataclass
class Menu:
    name: str
    entries: list[Entry]

    @property
    def current(self) -> bool:
        return any(entry.current for entry in self.entries)


def menus(request: HttpRequest, apps: list[dict[str, Any]]) -> list[Menu]:
    """The menus with the pages that this user may open, built from the admin's list of apps."""
    named = {key for _name, keys in MENUS for key in keys}
    found: dict[str, list[Entry]] = {}

    def add(key: str, name: object, url: str) -> None:
        found.setdefault(key, []).append(Entry(str(name), url, request.path.startswith(url)))

    for app in apps:
        for model in app["models"]:
            label = f"{app['app_label']}.{model['object_name']}"
            if model["admin_url"]:
                add(
                    label if label in named else app["app_label"], model["name"], model["admin_url"]
                )
    if reads_desk(request.user):
        for page, name in PAGES.items():
            add(page, name, reverse(page))
    filled = [
        Menu(str(name), [entry for key in keys for entry in found.get(key, [])])
        for name, keys in MENUS
    ]
    return [menu for menu in filled if menu.entries]
