from routing.admin import city, cycles, hotspots, passes, plans, weather  # noqa: F401
