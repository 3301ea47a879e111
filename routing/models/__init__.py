from routing.models.city import Hydrant, Junction, Link, Score, StreetImport, TurnRestriction, Zone
from routing.models.cycles import Assignment, Cycle, Weather
from routing.models.hotspots import Hotspot, HotspotLink
from routing.models.passes import Miss, Pass, Tap, Withdrawal
from routing.models.plans import Plan, Reason, Route
from routing.models.programmes import CycleDemand, Programme, Start, Switch
from routing.models.refills import Refill
from routing.models.revisions import Revision
from routing.models.standing import Comparison, StandingRoute, StandingRoutes

__all__ = [
    "Assignment",
    "Comparison",
    "Cycle",
    "CycleDemand",
    "Hotspot",
    "HotspotLink",
    "Hydrant",
    "Junction",
    "Link",
    "Miss",
    "Pass",
    "Plan",
    "Programme",
    "Reason",
    "Refill",
    "Revision",
    "Route",
    "Score",
    "StandingRoute",
    "StandingRoutes",
    "Start",
    "StreetImport",
    "Switch",
    "Tap",
    "TurnRestriction",
    "Weather",
    "Withdrawal",
    "Zone",
]
