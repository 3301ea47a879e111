"""Directions in the active language. Each sentence is whole, so that it can be translated."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext, pgettext_lazy

from routing.guidance.directions import Direction
from routing.guidance.turns import Manoeuvre
from routing.network.steps import PlannedRefill

BY_TYPE = {
    "roundabout": gettext_lazy("Enter the roundabout"),
    "exit roundabout": gettext_lazy("Leave the roundabout"),
    "arrive": gettext_lazy("Arrive at the depot"),
    "new name": gettext_lazy("Continue"),
    "hotspot": gettext_lazy("Dust hotspot"),
    "spray on": gettext_lazy("Start spraying"),
    "spray off": gettext_lazy("Stop spraying"),
}
BY_MODIFIER = {
    "straight": gettext_lazy("Go straight on"),
    "slight left": gettext_lazy("Bear left"),
    "left": gettext_lazy("Turn left"),
    "sharp left": gettext_lazy("Turn sharp left"),
    "slight right": gettext_lazy("Bear right"),
    "right": gettext_lazy("Turn right"),
    "sharp right": gettext_lazy("Turn sharp right"),
}
COMPASS = [
    pgettext_lazy("compass", "north"),
    pgettext_lazy("compass", "north-east"),
    pgettext_lazy("compass", "east"),
    pgettext_lazy("compass", "south-east"),
    pgettext_lazy("compass", "south"),
    pgettext_lazy("compass", "south-west"),
    pgettext_lazy("compass", "west"),
    pgettext_lazy("compass", "north-west"),
]


def word(
    direction: Direction, *, depot: str, time_zone: tzinfo, water_points: Mapping[int, str]
) -> dict[str, Any]:
    """The card's parts, and the whole line as `text`."""
    if direction.refill:
        return _refill(direction.refill, water_points[direction.refill.point])
    street = depot if direction.manoeuvre.type == "arrive" else _street(direction)
    words = {"action": _action(direction), "street": street}
    notes = _notes(direction, depot, time_zone)
    text = pgettext("between sentences", ". ").join(
        [_movement(direction, words), *notes, *_becomes(direction)]
    )
    return {**words, "notes": notes, "text": text}


def _becomes(direction: Direction) -> list[str]:
    untold = (name for name in direction.becomes if name != direction.towards)
    names = pgettext("between names", ", ").join(untold)
    return [_("It becomes %(streets)s") % {"streets": names}] if names else []


def _refill(refill: PlannedRefill, name: str) -> dict[str, Any]:
    amount = {"litres": round(refill.litres, -1), "minutes": round(refill.seconds / 60)}
    note = _("About %(litres)d litres, %(minutes)d minutes") % amount
    line = _("Stop and refill at %(name)s") % {"name": name}
    text = pgettext("between sentences", ". ").join([line, note])
    return {"action": _("Stop and refill"), "street": name, "notes": [note], "text": text}


def _street(direction: Direction) -> str:
    """The street's name, or else what it looks like and where it leads."""
    link = direction.road.link
    if link.name:
        return link.name
    if link.roundabout:
        kind = _("the roundabout")
    elif link.road_class.endswith("_link"):
        kind = _("the slip road")
    elif link.road_class in ("motorway", "trunk", "primary", "secondary"):
        kind = _("the main road")
    else:
        kind = _("the side street")
    if direction.towards:
        return _("%(road)s towards %(street)s") % {"road": kind, "street": direction.towards}
    return _("%(road)s heading %(compass)s") % {"road": kind, "compass": _compass(direction)}


def _action(direction: Direction) -> str:
    """What to do, without the street: the card's heading."""
    manoeuvre = direction.manoeuvre
    if manoeuvre.modifier == "uturn":
        return _("Make a U-turn")
    if manoeuvre.type == "depart":
        return _("Head %(compass)s") % {"compass": _compass(direction)}
    if manoeuvre.type == "roundabout" and manoeuvre.exit:
        return _("At the roundabout, take the %(nth)s exit") % {"nth": _ordinal(manoeuvre.exit)}
    if manoeuvre.type == "fork":
        return _fork(manoeuvre)
    if direction.pause and manoeuvre.type == "spray off":
        return _("Pause spraying")
    if manoeuvre.type in BY_TYPE:
        return str(BY_TYPE[manoeuvre.type])
    words = str(BY_MODIFIER[manoeuvre.modifier])
    if manoeuvre.branch:
        words = _("%(turn)s (%(branch)s)") % {"turn": words, "branch": _branch(*manoeuvre.branch)}
    if manoeuvre.type == "roundabout turn":
        return _("At the mini roundabout, %(turn)s") % {"turn": words[0].lower() + words[1:]}
    return words


def _notes(direction: Direction, depot: str, time_zone: tzinfo) -> list[str]:
    """What else happens there."""
    found = []
    if direction.spray and direction.manoeuvre.type not in ("spray on", "spray off"):
        found.append(
            _pause(direction) if direction.pause else str(BY_TYPE[f"spray {direction.spray}"])
        )
    if direction.deadline:
        time = f"{direction.deadline.astimezone(time_zone):%H:%M}"
        found.append(_("Spray this hotspot by %(time)s") % {"time": time})
    if direction.homeward:
        found.append(_("Return to %(depot)s") % {"depot": depot})
    return found


def _movement(direction: Direction, words: dict[str, str]) -> str:
    kind, modifier = direction.manoeuvre.type, direction.manoeuvre.modifier
    if kind == "arrive":
        return _("Arrive at %(depot)s") % {"depot": words["street"]}
    if kind == "spray off":
        return _pause(direction) if direction.pause else words["action"]
    if kind == "roundabout" and not direction.manoeuvre.exit:
        return words["action"]
    if kind in ("spray on", "hotspot"):
        return _("%(action)s on %(street)s") % words
    if kind == "depart":
        return _("%(action)s along %(street)s") % words if direction.road.name else words["action"]
    if modifier == "uturn":
        if direction.manoeuvre.across:
            return _("Make a U-turn onto the other side of %(street)s") % words
        return _("Make a U-turn and go back along %(street)s") % words
    if kind == "continue":
        return _("%(action)s to stay on %(street)s") % words
    if kind == "end of road":
        return _("%(action)s at the end of the road, onto %(street)s") % words
    if modifier == "straight" and kind in ("turn", "roundabout turn"):
        return _("%(action)s into %(street)s") % words
    return _("%(action)s onto %(street)s") % words


def _pause(direction: Direction) -> str:
    return _("Pause spraying for %(metres)d m") % {"metres": direction.pause}


def _fork(manoeuvre: Manoeuvre) -> str:
    if manoeuvre.modifier == "slight left":
        return _("Keep left")
    if manoeuvre.modifier == "slight right":
        return _("Keep right")
    return _("Take %(branch)s") % {"branch": _branch(*manoeuvre.branch or (2, 3))}


def _branch(place: int, count: int) -> str:
    if place == 1:
        return _("the left-hand road")
    if place == count:
        return _("the right-hand road")
    if count == 3:
        return _("the middle road")
    return _("the %(nth)s road from the left") % {"nth": _ordinal(place)}


def _ordinal(number: int) -> str:
    words = [_("first"), _("second"), _("third"), _("fourth"), _("fifth"), _("sixth")]
    if number <= len(words):
        return words[number - 1]
    last = 0 if 10 < number % 100 < 14 else number % 10
    endings = {1: _("%(number)dst"), 2: _("%(number)dnd"), 3: _("%(number)drd")}
    return endings.get(last, _("%(number)dth")) % {"number": number}


def _compass(direction: Direction) -> str:
    return str(COMPASS[round(direction.road.bearing_out / 45) % 8])
