"""Trucks and their drivers."""

from collections import Counter
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from common.tabular import Column, Row
from common.units import LITRES, METRES, TONNES
from dustline.desk.tables.base import (
    TableImporter,
    match_key,
    named,
    required_number,
    required_text,
)
from fleet.models import Depot, Driver, Truck
from fleet.models.vehicles import LARGEST_TANK, SMALLEST_TANK, plate_key

PLATE = [
    "plate number",
    "licence plate",
    "license plate",
    "车牌",
    "车牌号",
    "车牌号码",
    "洒水车",
    "车辆",
]
TANK = ["tank", "tank liters", "litres", "liters", "capacity", "tank capacity"]
TANK += ["水箱", "水箱容量", "水箱容积", "罐体容积", "水罐容量", "容量", "容积"]
STATUSES = {
    "in_service": "active available working ok yes inuse 在用 正常 可用 运营 在役 使用中 是",
    "broken_down": "broken repair underrepair inrepair maintenance 故障 维修 维修中 待修",
    "withdrawn": "inactive retired scrapped sold no 停用 报废 已报废 封存 停运 闲置 否",
}
LANGUAGES = dict.fromkeys(["en", "english", "英文", "英语"], "en") | dict.fromkeys(
    ["zh-hans", "zh", "zh-cn", "chinese", "中文", "简体中文", "汉语"], "zh-hans"
)


class Plates:
    """Matches plates whatever their dots and dashes, unless stored ones differ by those alone."""

    def __init__(self) -> None:
        self.stored = Counter(map(plate_key, Truck.objects.values_list("plate", flat=True)))

    def key(self, plate: str) -> str:
        return match_key(plate) if self.stored[plate_key(plate)] > 1 else plate_key(plate)


class Trucks(TableImporter):
    model = Truck
    columns = [
        Column("plate", ["truck", *PLATE]),
        Column("depot", ["depot name", "车场", "所属车场", "车场名称", "停车场"]),
        Column("tank_litres", TANK, units=LITRES),
        Column("weight_tonnes", ["weight", "总质量", "满载重量"], False, TONNES),
        Column("height_metres", ["height", "高度", "车高"], False, METRES),
        Column("status", ["状态"], required=False),
    ]

    def __init__(self, rows: list[Row], system: str) -> None:
        self.plates = Plates()
        super().__init__(rows, system)
        self.depots = {match_key(depot.name): depot for depot in Depot.objects.all()}
        self.statuses = {w: s for s, words in STATUSES.items() for w in (s, *words.split())}
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                self.statuses |= {match_key(str(s.label)): s.value for s in Truck.Status}

    @classmethod
    def records(cls) -> QuerySet[Truck]:
        return Truck.objects.select_related("depot")

    def key_of(self, record: Truck) -> object:
        return self.plates.key(record.plate)

    def read(self, row: Row) -> dict[str, Any]:
        no_depot = _("No depot is named “%(name)s”. Import the depots first.")
        values = {
            "plate": required_text(row, "plate"),
            "depot": named(row, "depot", self.depots, no_depot),
            "tank_litres": round(required_number(row, "tank_litres", SMALLEST_TANK, LARGEST_TANK)),
        }
        for name, most in (("weight_tonnes", 100), ("height_metres", 10)):
            if name in row:
                values[name] = row.number(name, 0, most)
        if row.text("status"):
            no_status = _("“%(name)s” is no status. Use in_service, broken_down or withdrawn.")
            values["status"] = named(row, "status", self.statuses, no_status)
        return values


class Drivers(TableImporter):
    model = Driver
    columns = [
        Column("name", ["driver", "driver name", "姓名", "名字", "名称", "驾驶员", "司机"]),
        Column(
            "phone",
            ["mobile", "telephone", "电话", "联系电话", "手机", "手机号", "手机号码"],
            False,
        ),
        Column("truck", ["plate", *PLATE], required=False),
        Column("language", ["语言"], required=False),
    ]

    def __init__(self, rows: list[Row], system: str) -> None:
        listed = {(match_key(str(row.raw("name"))), str(row.raw("phone"))) for row in rows}
        in_file = Counter(name for name, _phone in listed)
        stored = Counter(map(match_key, Driver.objects.values_list("name", flat=True)))
        self.namesakes = {name for name, count in (in_file | stored).items() if count > 1}
        self.plates = Plates()
        self.trucks = {self.plates.key(truck.plate): truck for truck in Truck.objects.all()}
        super().__init__(rows, system)

    @classmethod
    def records(cls) -> QuerySet[Driver]:
        return Driver.objects.select_related("truck").order_by("name", "phone")

    def key_of(self, record: Driver) -> object:
        """Namesakes are told apart by their phones."""
        name = match_key(record.name)
        return name, match_key(record.phone) if name in self.namesakes else ""

    def read(self, row: Row) -> dict[str, Any]:
        values: dict[str, Any] = {"name": required_text(row, "name")}
        if "phone" in row:
            values["phone"] = row.text("phone")
            if "e+" in values["phone"].lower():
                raise row.problem(_("The spreadsheet has rounded the phone number. Save as XLSX."))
        elif match_key(values["name"]) in self.namesakes:
            raise row.problem(_("Several drivers have this name. Add a phone column."))
        if "truck" in row:
            unknown = _("No truck has the plate “%(name)s”. Import the trucks first.")
            plate = row.text("truck")
            values["truck"] = self.trucks.get(self.plates.key(plate)) if plate else None
            if plate and not values["truck"]:
                raise row.problem(unknown % {"name": plate[:100]})
        if "language" in row:
            unknown = _("“%(name)s” is not a language of Dustline. Use en or zh-hans.")
            values["language"] = row.text("language") and named(row, "language", LANGUAGES, unknown)
        return values
