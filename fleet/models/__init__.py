from fleet.models.access import Device, UserToken
from fleet.models.clock import SimulatedClock
from fleet.models.telemetry import Ping, TankLevel, TruckState
from fleet.models.vehicles import Depot, Driver, Truck

__all__ = [
    "Depot",
    "Device",
    "Driver",
    "Ping",
    "SimulatedClock",
    "TankLevel",
    "Truck",
    "TruckState",
    "UserToken",
]
