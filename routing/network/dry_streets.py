"""When a street that must stay dry may not be sprayed."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from routing.hours import read_periods, spans_around
from routing.models import Link, Zone
from routing.network.streets import Network


def ban_spans(network: Network, link: int, moment: datetime) -> Iterator[tuple[datetime, datetime]]:
    """The link's dry hours, from the day before `moment` to the day after."""
    return spans_around(network.dry_hours.get(link, []), moment.astimezone(network.zone.tzinfo))


def banned_throughout(network: Network, link: int, start: datetime, end: datetime) -> bool:
    spans = ban_spans(network, link, start)
    return network.always_dry(link) or any(since <= start and end < until for since, until in spans)


def sprayed_in_ban(
    network: Network, arrivals: Mapping[int, float], start: datetime, *, margin: timedelta
) -> set[int]:
    """The links whose spray, so many seconds after `start`, comes within `margin` of their ban."""
    found = set()
    for link in arrivals.keys() & network.dry_hours.keys():
        begins = start + timedelta(seconds=arrivals[link])
        ends = begins + timedelta(
            seconds=network.streets[link].length * 3.6 / network.zone.spray_kmh
        )
        spans = ban_spans(network, link, begins)
        if network.always_dry(link) or any(a < ends + margin and begins < b for a, b in spans):
            found.add(link)
    return found


def is_dry_at(link: Link, zone: Zone, moment: datetime) -> bool:
    """For a caller that has the link's row, and no network."""
    spans = spans_around(read_periods(link.dry_hours), moment.astimezone(zone.tzinfo))
    return link.always_dry or (link.stay_dry and any(a <= moment < b for a, b in spans))
