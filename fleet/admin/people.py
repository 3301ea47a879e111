"""People with their roles, in place of Django's groups and permissions; and their API tokens."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.forms import UserChangeForm, UserCreationForm
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common.errors import BadInput
from fleet.access.districts import Zone, has_all_zones, set_zones, zones_of
from fleet.access.roles import ROLES, check_keeps_access, people_managed_by, set_roles
from fleet.admin.base import TitledAdmin, name_column
from fleet.admin.secrets import SecretAdmin
from fleet.models import UserToken

admin.site.unregister([Group, User])


def roles_field() -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=_("Roles"),
        choices=list(ROLES.items()),
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "Supervisors work here, and auditors only read. Inspectors work at /inspector/. "
            "Drivers need no login."
        ),
    )


def zones_field() -> forms.ModelMultipleChoiceField[Any]:
    return forms.ModelMultipleChoiceField(
        Zone.objects.defer("boundary"),
        label=_("Only these zones"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("With none ticked, they have all zones, and those that are drawn later."),
    )


class NewPersonForm(UserCreationForm[User]):
    roles = roles_field()
    zones = zones_field()


class PersonForm(UserChangeForm[User]):
    roles = roles_field()
    zones = zones_field()
    manager: User

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["roles"].required = False
        self.initial["roles"] = [group.name for group in self.instance.groups.all()]
        self.initial["zones"] = sorted(zones_of(self.instance) or ())

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        try:
            check_keeps_access(
                manager=self.manager,
                user=self.instance,
                roles=given.get("roles", []),
                active=given["is_active"],
                limited=bool(given.get("zones")),
            )
        except BadInput as refusal:
            self.add_error(None, str(refusal))


@admin.register(User)
class PersonAdmin(TitledAdmin[User], UserAdmin[User]):
    form = PersonForm
    add_form = NewPersonForm
    list_display = ["username", "first_name", "last_name", "role_names", "zones", "is_active"]
    list_filter = ["groups", "is_active"]
    list_select_related = ["district"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return people_managed_by(cast(User, request.user)).prefetch_related(
            "groups", "district__zones"
        )

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        if obj is None:
            fields = ["username", "first_name", "last_name", "roles", "zones"]
            fields += ["password1", "password2"]
        else:
            fields = ["username", "first_name", "last_name", "email", "roles", "zones", "is_active"]
            may_promote = cast(User, request.user).is_superuser and obj != request.user
            fields += ["is_superuser"] * may_promote + ["password"]
        return [(None, {"fields": fields})]

    def get_form(self, request: HttpRequest, obj: Any = None, *args: Any, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, **kwargs)  # a new class for each request
        form.manager = request.user
        return form

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        set_roles(user=form.instance, roles=form.cleaned_data["roles"])
        # Someone whose zones were all deleted must not gain the whole city by another edit.
        if "zones" in form.changed_data:
            set_zones(user=form.instance, zones=form.cleaned_data["zones"] or None)

    @admin.display(description=_("Zones"))
    def zones(self, user: User) -> str:
        return str(_("All zones") if has_all_zones(user) else user.district)

    @admin.display(description=_("Roles"))
    def role_names(self, user: User) -> str:
        names = [ROLES[group.name] for group in user.groups.all() if group.name in ROLES]
        return ", ".join(map(str, [_("Superuser")] * user.is_superuser + names))


@admin.register(UserToken)
class UserTokenAdmin(SecretAdmin[UserToken]):
    """Everyone adds only their own. Revoking a login's token signs that phone out."""

    list_display = ["token", "user", "created_at", "standing"]
    list_display_links = None
    list_select_related = ["user"]
    search_fields = ["purpose", "user__username"]
    fields = ["purpose"]

    token = name_column(_("purpose"), ordering="purpose")

    def get_queryset(self, request: HttpRequest) -> QuerySet[UserToken]:
        people = people_managed_by(cast(User, request.user))
        return super().get_queryset(request).filter(user__in=people)

    def save_model(self, request: HttpRequest, obj: UserToken, form: Any, change: bool) -> None:
        if not change:
            obj.user = cast(User, request.user)
        super().save_model(request, obj, form, change)

    def revoke(self, row: UserToken) -> None:
        row.delete()

    def instructions(
        self, request: HttpRequest, row: UserToken, secret: str
    ) -> list[tuple[Any, str]]:
        trucks = request.build_absolute_uri("/api/v1/trucks/")
        return [
            (_("Token. It can do whatever you can."), secret),
            (_("Try it"), f'curl -H "Authorization: Bearer {secret}" {trucks}'),
        ]
