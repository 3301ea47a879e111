"""Supervisors and inspectors are users in a group. A driver's role belongs to the tablet."""

from django.contrib.auth.models import Group, User

SUPERVISORS = "Supervisors"
INSPECTORS = "Inspectors"


def is_supervisor(user: object) -> bool:
    return (
        isinstance(user, User) and user.is_active and (user.is_superuser or _in(user, SUPERVISORS))
    )


def is_inspector(user: object) -> bool:
    return isinstance(user, User) and user.is_active and _in(user, INSPECTORS)


def add_user(*, username: str, password: str | None, role: str) -> User:
    user = User.objects.create_user(username, password=password, is_staff=role == SUPERVISORS)
    user.groups.add(Group.objects.get_or_create(name=role)[0])
    return user


def _in(user: User, role: str) -> bool:
    return user.groups.filter(name=role).exists()
