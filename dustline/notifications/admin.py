from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from common.errors import BadInput
from dustline.notifications.channels import service_at
from dustline.notifications.models import Address, Message, Subscription
from fleet.admin.base import TitledAdmin, badge, name_column


class AddressForm(forms.ModelForm[Address]):
    def clean_url(self) -> str:
        try:
            service_at(self.cleaned_data["url"])
        except BadInput as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        return self.cleaned_data["url"]


def administrator(self: Any, request: HttpRequest, obj: Any = None) -> bool:
    return bool(getattr(request.user, "is_superuser", False))


@admin.register(Address)
class AddressAdmin(TitledAdmin[Address]):
    form = AddressForm
    has_view_permission = has_change_permission = has_delete_permission = administrator

    def has_add_permission(self, request: HttpRequest) -> bool:
        return administrator(self, request)


@admin.register(Subscription)
class SubscriptionAdmin(TitledAdmin[Subscription]):
    """Supervisors see their own, and an administrator everyone's."""

    list_display = ["name", "plans", "dust", "trucks", "summary", "after_minutes", "standing"]

    name = name_column(_("send to"))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Subscription]:
        failing = Exists(Message.objects.filter(subscription=OuterRef("pk"), failures__gt=0))
        rows = Subscription.objects.select_related("user", "address").annotate(failing=failing)
        return rows if administrator(self, request) else rows.filter(user=request.user.pk or 0)

    def get_exclude(self, request: HttpRequest, obj: Subscription | None = None) -> list[str]:
        return ["user", "address"] if obj and obj.push else ["user"]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"language": get_language()}

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.user_id = obj.user_id or request.user.pk
        obj.save()

    @admin.display(description=_("status"))
    def standing(self, row: Any) -> str:
        return badge(_("Sending fails"), "bad") if row.failing else "–"
