from routing.admin import city, cycles, hotspots, passes, plans, programmes, weather  # noqa: F401
