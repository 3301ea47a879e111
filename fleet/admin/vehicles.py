from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Max, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.timezone import localtime
from django.utils.translation import gettext_lazy as _

from common.errors import Refused
from common.units import LITRES, METRES, TONNES
from fleet.access.districts import within
from fleet.access.pairing import CODE_MINUTES, issue_pairing_code, pairing_address
from fleet.admin.amounts import amount_field
from fleet.admin.base import TitledAdmin, badge, column, page_of, qr_code
from fleet.models import Depot, Device, Driver, Ping, Truck
from fleet.models.vehicles import LARGEST_TANK, SMALLEST_TANK, plate_key
from fleet.water_points import check_depot_name, set_depot_water

STATUS_TONES: dict[str, str] = {Truck.Status.IN_SERVICE: "good", Truck.Status.BROKEN_DOWN: "bad"}


class DepotForm(forms.ModelForm[Depot]):
    has_water = forms.BooleanField(
        label=_("Water point"),
        required=False,
        help_text=_("Trucks may come back here to refill during a cycle."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["has_water"] = hasattr(self.instance, "water_point")

    def clean_has_water(self) -> bool:
        if (ticked := self.cleaned_data["has_water"]) and not self.initial["has_water"]:
            try:
                check_depot_name(self.cleaned_data.get("name", ""))
            except Refused as refusal:
                raise forms.ValidationError(str(refusal)) from refusal
        return ticked


@admin.register(Depot)
class DepotAdmin(TitledAdmin[Depot]):
    form = DepotForm
    list_display = ["name", "lat", "lon", "truck_count"]
    search_fields = ["name"]
    ordering = ["name"]
    change_form_template = "city/depot_form.html"

    truck_count = column(_("trucks"), "stationed", ordering="stationed")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Depot]:
        return super().get_queryset(request).annotate(stationed=Count("trucks"))

    def save_model(self, request: HttpRequest, obj: Depot, form: Any, change: bool) -> None:
        obj.save()
        set_depot_water(depot=obj, has_water=form.cleaned_data["has_water"])


class TruckForm(forms.ModelForm[Truck]):
    amounts = {
        "tank_litres": (LITRES, SMALLEST_TANK, LARGEST_TANK),
        "weight_tonnes": (TONNES, 0, 100),
        "height_metres": (METRES, 0, 10),
        "width_metres": (METRES, 0, 5),
        "length_metres": (METRES, 0, 30),
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.amounts.keys() & self.fields.keys():
            self.fields[name] = amount_field(self.fields[name], *self.amounts[name])
        if tank := self.fields.get("tank_litres"):
            tank.help_text = _("Or with a unit, such as 8 t, 8 m³ or 2,000 US gal.")

    def clean_plate(self) -> str:
        plate = self.cleaned_data["plate"]
        others = Truck.objects.exclude(pk=self.instance.pk).values_list("plate", flat=True)
        same = [other for other in others if plate_key(other) == plate_key(plate)]
        if same and plate != self.instance.plate:
            raise forms.ValidationError(_("%(plate)s is there already.") % {"plate": same[0]})
        return plate


@admin.register(Truck)
class TruckAdmin(TitledAdmin[Truck]):
    form = TruckForm
    readonly_fields = ["heard"]
    list_display = ["plate", "depot", "standing", "water", "last_seen", "tablet"]
    list_filter = ["status", "depot"]
    search_fields = ["plate"]
    change_form_template = "fleet/truck_form.html"
    pages = ["<int:pk>/pair/"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Truck]:
        return within(request.user, Truck.objects.with_telemetry().select_related("depot"))

    def get_list_display(self, request: HttpRequest) -> Any:
        pairs = request.user.has_perm("fleet.add_device")
        return [name for name in self.list_display if pairs or name != "tablet"]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        message = _("The records of %(plate)s. Set it to “Out of service” instead.")
        if kept := [message % {"plate": truck} for truck in objs if truck.has_history()]:
            return [], {}, set(), kept
        return super().get_deleted_objects(objs, request)

    def pair_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not request.user.has_perm("fleet.add_device"):
            raise PermissionDenied
        truck = get_object_or_404(Truck, pk=pk)
        shown = {}
        if request.method == "POST":
            code = issue_pairing_code(truck=truck)
            self.log_change(request, truck, str(_("Showed a pairing code")))
            shown = {"code": code, "qr": qr_code(pairing_address(request, code))}
        return self.page(
            request,
            "fleet/pair.html",
            title=_("Pair a tablet with %(plate)s") % {"plate": truck.plate},
            tablets=truck.devices.filter(kind=Device.Kind.TABLET, revoked_at=None),
            address=request.build_absolute_uri("/driver/"),
            minutes=CODE_MINUTES,
            **shown,
        )

    @admin.display(description=_("status"), ordering="status")
    def standing(self, truck: Truck) -> str:
        return badge(truck.get_status_display(), STATUS_TONES.get(truck.status, "neutral"))

    @admin.display(description=_("water (litres)"), ordering="litres")
    def water(self, truck: Any) -> str:
        share = min(100, round(100 * truck.litres / max(truck.tank_litres, 1)))
        return format_html(
            '{} / {}<span class="bar"><i style="width: {}%"></i></span>',
            round(truck.litres),
            truck.tank_litres,
            share,
        )

    @admin.display(description=_("last ping"), ordering="state__at")
    def last_seen(self, truck: Truck) -> datetime | None:
        return truck.state.at if hasattr(truck, "state") else None

    @admin.display(description=_("Tablet"))
    def heard(self, truck: Truck) -> str:
        tablets = Device.objects.filter(truck=truck.pk, kind=Device.Kind.TABLET, revoked_at=None)
        if not tablets:
            return badge(_("Not paired"), "neutral")
        times = (Ping.objects.filter(device=each).aggregate(at=Max("at"))["at"] for each in tablets)
        if (last := max(filter(None, times), default=None)) is None:
            return badge(_("Paired, and no position yet"), "dust")
        when = date_format(localtime(last), "DATETIME_FORMAT")
        return badge(_("Paired. Last heard: %(time)s") % {"time": when}, "good")

    @admin.display(description=_("Tablet"))
    def tablet(self, truck: Truck) -> str:
        if truck.on_paper:
            return badge(_("Driven from paper"), "neutral")
        address = page_of(truck, "pair")
        return format_html('<a class="act" href="{}">{}</a>', address, _("Pair a tablet"))


@admin.register(Driver)
class DriverAdmin(TitledAdmin[Driver]):
    list_display = ["name", "phone", "truck", "language"]
    list_select_related = ["truck"]
    search_fields = ["name", "phone", "truck__plate"]
