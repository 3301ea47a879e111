"""The API's JSON parser."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import parsers
from rest_framework.exceptions import ParseError

MOST_LEVELS = 40


class JSONParser(parsers.JSONParser):
    """Refuses nesting so deep that the parser, or any code after it, would run out of stack."""

    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            body = super().parse(*args, **kwargs)
            level: list[Any] = [body]
            for _depth in range(MOST_LEVELS):
                nested = (each.values() if isinstance(each, dict) else each for each in level)
                level = [
                    item
                    for items in nested
                    if not isinstance(items, str | int | float | None)
                    for item in items
                    if isinstance(item, dict | list)
                ]
                if not level:
                    return body
        except RecursionError:
            pass
        raise ParseError(_("The JSON is nested more than %(most)d deep.") % {"most": MOST_LEVELS})
