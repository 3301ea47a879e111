from routing.models.city import Link, Score, StreetImport, TurnRestriction, Zone
from routing.models.cycles import Assignment, Cycle, Weather
from routing.models.hotspots import Hotspot, HotspotLink
from routing.models.passes import Miss, Pass, Tap
from routing.models.plans import Plan, Reason, Route
from routing.models.revisions import Revision

__all__ = [
    "Assignment",
    "Cycle",
    "Hotspot",
    "HotspotLink",
    "Link",
    "Miss",
    "Pass",
    "Plan",
    "Reason",
    "Revision",
    "Route",
    "Score",
    "StreetImport",
    "Tap",
    "TurnRestriction",
    "Weather",
    "Zone",
]
