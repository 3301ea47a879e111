"""Who may drive a way or pass a node, by OpenStreetMap's tags.

A rule for certain hours is obeyed at all hours, since standing routes are driven at any.
"""

import re
from collections.abc import Iterator, Mapping

from common.clock import now
from common.units import METRES, TONNES, quantity
from routing.city.streets.source import Limits

Tags = Mapping[str, str]

# From the most specific to the most general: the first that is present decides.
MOTOR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
TRUCK_KEYS = ("hgv", *MOTOR_KEYS)
FORBIDDEN = {
    *("no", "private", "permit", "customers", "agricultural", "forestry", "restricted"),
    *("emergency", "military", "psv", "bus", "taxi", "unsuitable", "discouraged"),
}
PASSABLE_BARRIERS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "sally_port", "arch"),
    *(
        "toll_booth",
        "border_control",
        "checkpoint",
        "cattle_grid",
        "entrance",
        "sliding_beam",
        "no",
    ),
}
# In the order of `Limits`.
LIMIT_KEYS = (
    ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"),
    ("maxheight", "maxheight:physical"),
    ("maxwidth", "maxwidth:physical"),
    ("maxlength",),
)
MEASURES = {"weight": 0, "weightrating": 0, "height": 1, "width": 2, "length": 3}
UNITS = TONNES, METRES, METRES, METRES
RULE = re.compile(r"([^@;]+)@\s*(\([^)]*\)|[^;]*)")
SIZE_CONDITION = re.compile(rf"\b({'|'.join(MEASURES)})\s*([<>])=?\s*([\d.,]+\s*[a-z]{{0,3}}\b)")
# No sprinkler is out in such weather, or carries such loads.
NEVER_OURS = re.compile(r"\b(snow|ice|flood\w*|hazmat|trailer|caravan|bus|psv|tourist_bus)\b")
# A truck that has work in a street is such traffic.
OURS = {"destination", "delivery"}


def first(tags: Tags, *keys: str) -> str:
    return next((value for key in keys if (value := tags.get(key))), "")


def conditional(tags: Tags, key: str) -> Iterator[tuple[str, str]]:
    """Each value of the key's conditional rules that may ever hold for a sprinkler, and when."""
    for value, condition in RULE.findall(tags.get(f"{key}:conditional", "")):
        years = [int(year) for year in re.findall(r"\b20\d\d(?= ?[A-Z][a-z]{2}|-\d\d-)", condition)]
        if not NEVER_OURS.search(condition) and max(years, default=9999) >= now().year:
            yield value.strip(), condition.strip("() ")


def forbids(tags: Tags, keys: tuple[str, ...], suffix: str = "") -> bool:
    """At all hours."""
    for key in keys:
        value = tags.get(key + suffix, "")
        # A ban on cars takes in anything larger, but leave for cars is none for trucks.
        if value and (_is_ban(value) or key != "motorcar" or keys == MOTOR_KEYS):
            return _is_ban(value)
    return False


def ever_forbids(tags: Tags, suffix: str = "") -> bool:
    """Whether trucks of every size are kept out, if only for some hours."""
    for count, key in enumerate(TRUCK_KEYS):
        if any(tags.get(k + suffix) for k in TRUCK_KEYS[:count] if k != "motorcar"):
            break
        rules = conditional(tags, key + suffix)
        if any(_is_ban(value) and not SIZE_CONDITION.search(when) for value, when in rules):
            return True
    return forbids(tags, TRUCK_KEYS, suffix)


def limits_of(tags: Tags, suffix: str = "") -> Limits:
    """With a suffix such as ":forward", those for that direction alone."""
    if not any(key.startswith("max") or key.endswith("conditional") for key in tags):
        return Limits()
    found: list[list[float | None]] = [
        [_limit(tags, key, suffix, units) for key in keys]
        for keys, units in zip(LIMIT_KEYS, UNITS, strict=True)
    ]
    for key in TRUCK_KEYS:
        for value, condition in conditional(tags, key + suffix):
            for measure, sign, size in SIZE_CONDITION.findall(condition):
                if _is_ban(value) and sign == ">":
                    found[MEASURES[measure]].append(quantity(size, UNITS[MEASURES[measure]]))
    return Limits(*(min(filter(None, values), default=None) for values in found))


def blocks_trucks(tags: Tags) -> bool:
    """Whether a node stops every truck. Only barriers that are known to be passable do not."""
    barrier = tags.get("barrier", "no")
    if tags.get("locked") == "yes" or ever_forbids(tags):
        return True
    if barrier == "height_restrictor":
        return limits_of(tags).max_height is None
    lowered = tags.get("kerb") in ("lowered", "flush") or tags.get("highway") == "crossing"
    allowed = first(tags, *(key for key in TRUCK_KEYS if key != "motorcar"))
    return not (allowed or barrier in PASSABLE_BARRIERS or (barrier == "kerb" and lowered))


def is_wall(tags: Tags) -> bool:
    """Whether a way that is no road stops trucks where it crosses one. A kerb is lowered there."""
    return tags.get("barrier", "no") != "kerb" and blocks_trucks(tags)


def _is_ban(value: str) -> bool:
    return all(part.strip() in FORBIDDEN for part in value.split(";"))


def _limit(tags: Tags, key: str, suffix: str, units: Mapping[str, float]) -> float | None:
    """One for trucks replaces the general one, and "none" lifts it."""
    own, general = f"{key}:hgv{suffix}", key + suffix
    rules = [rule for each in (general, own) for rule in conditional(tags, each)]
    if any(value == "none" and OURS & set(re.split(r"\W+", when)) for value, when in rules):
        return None
    values = [first(tags, own, general), *(value for value, _when in rules)]
    sizes = (quantity(part, units) for value in values for part in re.split("[;|]", value))
    return min(filter(None, sizes), default=None)
