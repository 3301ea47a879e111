"""A zone's heaviest and tallest trucks decide which streets it leaves out."""

from typing import NamedTuple

from django.db.models import Max

from routing.models import Zone


class TruckSize(NamedTuple):
    tonnes: float = 0
    metres: float = 0

    def exceeds(self, max_weight: float | None, max_height: float | None) -> bool:
        too_heavy = self.tonnes > (max_weight or self.tonnes)
        return too_heavy or self.metres > (max_height or self.metres)


def truck_size_by_zone() -> dict[int, TruckSize]:
    rows = Zone.objects.values_list("pk").annotate(
        Max("depots__trucks__weight_tonnes"), Max("depots__trucks__height_metres")
    )
    return {pk: TruckSize(tonnes or 0, metres or 0) for pk, tonnes, metres in rows}
