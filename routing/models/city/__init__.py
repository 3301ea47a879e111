from routing.models.city.hydrants import Hydrant
from routing.models.city.imports import StreetImport
from routing.models.city.scores import Score
from routing.models.city.streets import Junction, Link, TurnRestriction
from routing.models.city.zones import Zone

__all__ = ["Hydrant", "Junction", "Link", "Score", "StreetImport", "TurnRestriction", "Zone"]
