"""Overpass's XML, which may end in an error, and may hold shapes that osmium does not know."""

import mmap
import re
from pathlib import Path

from django.utils.translation import gettext as _

from common.errors import BadInput
from routing.city.streets.source import clean_name

TAIL_BYTES = 8192
REMARK = re.compile(rb"<remark>\s*(runtime error[^<]*)")
SHAPES = re.compile(rb"(<member\b[^<>]*[^/<>])>(?:\s*<nd\b[^<>]*>)*\s*</member>|<center\b[^<>]*/>")


def plain_xml(path: Path, spare: Path) -> Path:
    """The file, or a copy at `spare` without the shapes of relations' members."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as xml:
        if error := REMARK.search(xml[-TAIL_BYTES:]):
            raise incomplete(error[1].decode(errors="replace"))
        if xml.find(b"</member>") < 0 and xml.find(b"<center") < 0:
            return path
        with spare.open("wb") as copy:
            done = 0
            for found in SHAPES.finditer(xml):
                copy.write(xml[done : found.start()] + (found[1] + b"/>" if found[1] else b""))
                done = found.end()
            found = None  # type: ignore[assignment]  # A match would keep the map open.
            xml.seek(done)
            while chunk := xml.read(2**20):
                copy.write(chunk)
    return spare


def incomplete(remark: str) -> BadInput:
    words = _("The download is incomplete. Overpass says: %(remark)s")
    return BadInput(words % {"remark": clean_name(remark)})
