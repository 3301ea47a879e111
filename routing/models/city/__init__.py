from routing.models.city.streets import Link, TurnRestriction
from routing.models.city.zones import Zone

__all__ = ["Link", "TurnRestriction", "Zone"]
