from routing.admin.city import imports, links, zones  # noqa: F401
