from routing.admin.city import imports, links, water_points, zones  # noqa: F401
