"""Shows a stored message in its reader's language, whichever language it was written in.

Refusals are worded deep in the code, in the language of the request or worker that met them. The
catalogue knows both forms of each, so the message is found there again by its wording.
"""

import re
from functools import cache, lru_cache
from gettext import GNUTranslations
from pathlib import Path

from django.conf import settings
from django.utils.translation import get_language, gettext, override

BLANK = re.compile(r"%\((\w+)\)[-+.\d]*[sdfg]")
# The blanks that hold another message, and not a name or a number.
NESTED = {"cause", "why"}
LEAST_OWN_BYTES = 12


def in_readers_language(text: str) -> str:
    """For Dustline's own words only. Anything that it does not know is returned as it is."""
    return text and _translated(text, get_language())


@lru_cache(1000)
def _translated(text: str, language: str) -> str:
    matches = ((pattern.fullmatch(text), message) for pattern, message in _patterns())
    found, message = next((each for each in matches if each[0]), (None, ""))
    if found is None:
        return text

    def filled(blank: re.Match[str]) -> str:
        value = found[blank[1]]
        return _translated(value, language) if blank[1] in NESTED else value

    with override(language):
        return BLANK.sub(filled, gettext(message).replace("%%", "%"))


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    """For each wording of each message, the most particular first."""
    wordings: dict[str, str] = {}
    for path in Path(settings.LOCALE_PATHS[0]).glob("*/LC_MESSAGES/django.mo"):
        with path.open("rb") as file:
            catalogue = GNUTranslations(file)._catalog  # type: ignore[attr-defined]
        for message, translated in catalogue.items():
            if isinstance(message, str) and len(BLANK.sub("", message)) >= LEAST_OWN_BYTES:
                wordings |= {message: message, translated: message}
    ordered = sorted(wordings, key=lambda wording: -len(BLANK.sub("", wording).encode()))
    return [
        (_pattern(wording), wordings[wording])
        for wording in ordered
        if len(set(BLANK.findall(wording))) == len(BLANK.findall(wording))
    ]


def _pattern(wording: str) -> re.Pattern[str]:
    parts = BLANK.split(wording)
    return re.compile(
        "".join(
            f"(?P<{part}>.*?)" if n % 2 else re.escape(part.replace("%%", "%"))
            for n, part in enumerate(parts)
        ),
        re.DOTALL,
    )
