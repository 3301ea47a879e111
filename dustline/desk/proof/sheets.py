"""The proof as tables. Column names are the same in every language, for programs to read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple
from functools import cached_property

from django.utils.translation import gettext as _

from common.errors import BadInput
from dustline.desk.proof.coverage import PROPERTIES, covered_streets, percent_covered
from dustline.desk.proof.owed import Account, passes_owed
from dustline.desk.proof.period import Period
from dustline.desk.proof.refills import by_truck, by_water_point, refills_in
from dustline.desk.proof.responses import Response, punctuality, responses_to
from dustline.desk.proof.work import Totals, Work, passes_in, work_in
from routing.models import Hotspot

Sheet = Iterator[Sequence[object]]
TOTALS = ("sprayed_km", "empty_km", "water_litres", "passes", "missed")
MOST_PASSES_IN_CSV = 500_000
MOST_PASSES_IN_XLSX = 50_000


class Proof:
    """One period's records, each read when first needed."""

    def __init__(self, period: Period) -> None:
        self.period = period

    @cached_property
    def work(self) -> Work:
        return work_in(self.period)

    @cached_property
    def owed(self) -> list[Account]:
        return passes_owed(self.period)

    @cached_property
    def responses(self) -> list[Response]:
        return responses_to(
            self.period.narrow(Hotspot.objects.all(), zone="zone", at="received_at")
        )


def summary(proof: Proof) -> Sheet:
    period, served = proof.period, punctuality(proof.responses)
    yield "figure", "value"
    yield "zone", period.zone.name if period.zone else _("All zones")
    yield "first_day", period.first
    yield "last_day", period.last
    yield "time_zone", str(period.tzinfo)
    yield from zip(TOTALS, _totals(proof.work.total), strict=True)
    yield "fixed_demand_covered_percent", percent_covered(period)
    yield "hotspots", len(proof.responses)
    yield "hotspots_due", served.due
    yield "hotspots_on_time", served.on_time
    yield "hotspots_on_time_percent", served.percent
    yield "report_to_spray_median_minutes", served.median_minutes
    drawn = by_truck(period)
    yield "refills", sum(row.refills for row in drawn)
    yield "refill_litres", sum(row.litres for row in drawn)
    yield "passes_owed", sum(each.owed for each in proof.owed)
    yield "passes_owed_and_made", sum(each.made for each in proof.owed)
    yield "sprayed_too_fast_km", round(proof.work.too_fast / 1000, 3)


def days(proof: Proof) -> Sheet:
    yield "day", *TOTALS
    for day in proof.period.days:
        yield day, *_totals(proof.work.days.get(day, Totals()))


def cycles(proof: Proof) -> Sheet:
    yield "cycle", "zone", "started", "ended", "truck", *TOTALS
    for assignment, totals in reversed(proof.work.assignments):
        cycle, local = assignment.cycle, proof.period.local
        times = local(cycle.starts_at), cycle.ended_at and local(cycle.ended_at)
        yield cycle.pk, cycle.zone.name, *times, assignment.truck.plate, *_totals(totals)


def streets(proof: Proof) -> Sheet:
    yield PROPERTIES
    yield from (values for _geometry, values in covered_streets(proof.period))


def hotspots(proof: Proof) -> Sheet:
    yield (
        *("hotspot", "zone", "lat", "lon", "severity"),
        *("received", "deadline", "sprayed", "minutes", "result"),
    )
    for response in reversed(proof.responses):
        hotspot = response.hotspot
        times = (hotspot.received_at, hotspot.deadline, response.sprayed_at)
        yield (
            *(hotspot.pk, hotspot.zone.name, hotspot.lat, hotspot.lon, hotspot.severity),
            *(time and proof.period.local(time) for time in times),
            *(response.minutes, response.result.value),
        )


def passes(proof: Proof) -> Sheet:
    columns = {
        "time": "at",
        "water_litres": "litres",
        "zone": "cycle__zone__name",
        "cycle": "cycle",
        "truck": "truck__plate",
        "link_id": "link",
        "street": "link__name",
        "length_m": "link__length",
        "evidence": "evidence",
        "kmh": "kmh",
        "too_fast": "too_fast",
    }
    yield list(columns)
    rows = passes_in(proof.period).order_by("at", "pk").values_list(*columns.values())
    for at, litres, *facts in rows.iterator():
        yield proof.period.local(at), round(litres, 1), *facts


def refills(proof: Proof) -> Sheet:
    yield "time", "water_litres", "zone", "cycle", "truck", "water_point", "evidence"
    facts = "cycle__zone__name", "cycle", "truck__plate", "water_point__name", "evidence"
    for at, *rest in (
        refills_in(proof.period).order_by("at", "pk").values_list("at", "litres", *facts)
    ):
        yield proof.period.local(at), *rest


def refills_by_water_point(proof: Proof) -> Sheet:
    yield "water_point", "refills", "water_litres"
    yield from by_water_point(proof.period)


def refills_by_truck(proof: Proof) -> Sheet:
    yield "truck", "refills", "water_litres"
    yield from by_truck(proof.period)


def owed(proof: Proof) -> Sheet:
    yield "zone", "street", "sections", "length_m", "passes_owed", "passes_made", "short_m"
    yield from map(astuple, proof.owed)


SHEETS: dict[str, Callable[[Proof], Sheet]] = {
    sheet.__name__: sheet
    for sheet in (
        *(summary, days, cycles, streets, hotspots, passes),
        *(refills, refills_by_water_point, refills_by_truck, owed),
    )
}


def check_size(period: Period, most: int) -> None:
    if passes_in(period)[most : most + 1].exists():
        raise BadInput(
            _("These days hold more than %(most)d passes. Choose fewer days, or one zone.")
            % {"most": most}
        )


def _totals(totals: Totals) -> tuple[float, ...]:
    return totals.sprayed_km, totals.empty_km, round(totals.litres), totals.passes, totals.misses
