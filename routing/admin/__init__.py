from routing.admin import city  # noqa: F401
