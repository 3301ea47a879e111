"""Supervisors, inspectors and auditors are users in a group. A driver's role is the tablet's."""

from collections.abc import Collection
from typing import Any, cast

from django.apps import AppConfig
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.core.exceptions import PermissionDenied
from django.db import connections
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common.errors import BadInput

SUPERVISORS = "Supervisors"
INSPECTORS = "Inspectors"
AUDITORS = "Auditors"
ROLES = {SUPERVISORS: _("Supervisor"), INSPECTORS: _("Inspector"), AUDITORS: _("Auditor")}
# People are made inactive rather than deleted, so that history keeps who did what.
OVER_PEOPLE = ("view_user", "add_user", "change_user")
# Logins, keys and where people are now are no part of the record.
NOT_AUDITED = (
    *("user", "usertoken", "sourcekey", "traccarserver", "unknownvehicle"),
    *("duty", "address", "subscription"),
)


def is_supervisor(user: object) -> bool:
    return (
        isinstance(user, User) and user.is_active and (user.is_superuser or _in(user, SUPERVISORS))
    )


def is_inspector(user: object) -> bool:
    return isinstance(user, User) and user.is_active and _in(user, INSPECTORS)


def reads_desk(user: object) -> bool:
    """A supervisor, or an auditor, who sees the same and changes nothing."""
    if not (isinstance(user, User) and user.is_active):
        return False
    return user.is_superuser or _in(user, SUPERVISORS, AUDITORS)


def reader_of(request: HttpRequest) -> User:
    if not reads_desk(request.user):
        raise PermissionDenied
    return cast(User, request.user)


def is_read_only(user: object) -> bool:
    return not is_supervisor(user) and reads_desk(user)


def add_user(*, username: str, password: str | None, role: str) -> User:
    user = User.objects.create_user(username, password=password)
    set_roles(user=user, roles=[role])
    return user


def set_roles(*, user: User, roles: Collection[str]) -> None:
    """Give exactly these roles. Inspectors may not enter the admin."""
    for role in ROLES:
        group = Group.objects.get_or_create(name=role)[0]
        (user.groups.add if role in roles else user.groups.remove)(group)
    user.is_staff = user.is_superuser or SUPERVISORS in roles or AUDITORS in roles
    user.save(update_fields=["is_staff"])


def people_managed_by(manager: User) -> QuerySet[User]:
    """The users whom `manager` may edit. Setting a superuser's password would gain its rights."""
    return User.objects.all() if manager.is_superuser else User.objects.filter(is_superuser=False)


def check_keeps_access(
    *, manager: User, user: User, roles: Collection[str], active: bool, limited: bool = False
) -> None:
    """Refuse a change by which supervisors would lock themselves out."""
    manages = user.is_superuser or (SUPERVISORS in roles and not limited)
    if manager == user and not (active and manages):
        raise BadInput(_("You cannot lock yourself out. Ask another supervisor."))


def grant_permissions(*, app_config: AppConfig, using: str, **signal: Any) -> None:
    """After a migration, let supervisors manage our models and users, but not permissions."""
    if app_config.name.startswith("django.") and app_config.label != "auth":
        return
    create_permissions(app_config, using=using, **signal)
    if Group._meta.db_table not in connections[using].introspection.table_names():
        return
    granted = Permission.objects.using(using).filter(content_type__app_label=app_config.label)
    if app_config.label == "auth":
        granted = granted.filter(codename__in=OVER_PEOPLE)
    groups = Group.objects.using(using)
    groups.get_or_create(name=INSPECTORS)
    groups.get_or_create(name=SUPERVISORS)[0].permissions.add(*granted.order_by())
    read = granted.filter(codename__startswith="view_").exclude(content_type__model__in=NOT_AUDITED)
    groups.get_or_create(name=AUDITORS)[0].permissions.add(*read.order_by())


def _in(user: User, *roles: str) -> bool:
    return user.groups.filter(name__in=roles).exists()
