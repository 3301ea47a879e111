from routing.admin.city import depots, imports, links, water_points, zones  # noqa: F401
