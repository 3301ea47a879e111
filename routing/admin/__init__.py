from routing.admin import (  # noqa: F401
    city,
    comparisons,
    cycles,
    hotspots,
    passes,
    plans,
    programmes,
    standing,
    weather,
)
