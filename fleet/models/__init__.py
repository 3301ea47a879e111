from common.clock import SimulatedClock
from fleet.models.access import (
    Attempt,
    Device,
    District,
    PairingCode,
    TraccarServer,
    UnknownVehicle,
    UserToken,
)
from fleet.models.pulse import Pulse
from fleet.models.telemetry import Discard, Ping, TankLevel, TruckState
from fleet.models.vehicles import Depot, Driver, Truck
from fleet.models.water import WaterPoint

__all__ = [
    "Attempt",
    "Depot",
    "Device",
    "Discard",
    "District",
    "Driver",
    "PairingCode",
    "Ping",
    "Pulse",
    "SimulatedClock",
    "TankLevel",
    "TraccarServer",
    "Truck",
    "TruckState",
    "UnknownVehicle",
    "UserToken",
    "WaterPoint",
]
