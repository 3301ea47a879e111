"""A zone's largest trucks decide which streets it leaves out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from routing.city.streets.source import Limits
from routing.models import Zone

SIZE_FIELDS = ("tank_litres", "weight_tonnes", "height_metres", "width_metres", "length_metres")
# No sprinkler is lower, narrower or shorter.
SMALLEST = 2.25, 2.05, 5


class TruckSize(NamedTuple):
    """In the order of `Limits`."""

    tonnes: float = 0
    height: float = 0
    width: float = 0
    length: float = 0

    @staticmethod
    def largest(trucks: Iterable[Sequence[Any]]) -> "TruckSize":
        """Of rows of `SIZE_FIELDS`. A truck with no stated weight weighs its water at least."""
        sizes = [
            [
                stated or least
                for stated, least in zip(size, (litres / 1000, *SMALLEST), strict=True)
            ]
            for litres, *size in trucks
            if litres
        ]
        return TruckSize(*map(max, zip(*sizes, strict=True)))

    def exceeds(self, limits: Iterable[float | None]) -> bool:
        return any(limit and size > limit for size, limit in zip(self, limits, strict=True))

    def too_big_for(self, link: Any) -> bool:
        return self.exceeds(getattr(link, name) for name in Limits._fields)


def truck_size_by_zone() -> dict[int, TruckSize]:
    trucks = defaultdict(list)
    for pk, *size in Zone.objects.values_list("pk", *(f"depots__trucks__{f}" for f in SIZE_FIELDS)):
        trucks[pk].append(size)
    return {pk: TruckSize.largest(rows) for pk, rows in trucks.items()}
