from routing.admin.city import imports, links, scores, zones  # noqa: F401
