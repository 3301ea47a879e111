from fleet.admin import devices, people, telemetry, vehicles

__all__ = ["devices", "people", "telemetry", "vehicles"]
