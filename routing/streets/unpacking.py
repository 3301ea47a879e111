"""Tell a file's format from its content, and unpack it within limits."""

import bz2
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from django.utils.translation import gettext as _

from fleet.errors import BadInput
from routing.streets import limits

Format = Literal["pbf", "osm", "geojson"]
GZIP, BZIP2, ZIP = b"\x1f\x8b", b"BZh", b"PK\x03\x04"
HEAD_BYTES = 4096


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[Path, Format]]:
    head = _head(path)
    size = path.stat().st_size
    limits.check_size(size, limits.FILE_BYTES)
    if not head.startswith((GZIP, BZIP2)):
        yield path, format_of(head)
        return
    with TemporaryDirectory(prefix="dustline-") as folder:
        plain = Path(folder) / "streets"
        most = max(size * limits.PACKING_RATIO, limits.ALWAYS_UNPACKED_BYTES)
        _unpack(path, plain, min(most, limits.UNPACKED_BYTES))
        limits.check_size(plain.stat().st_size, limits.UNPACKED_BYTES)
        yield plain, format_of(_head(plain))


def check_head(head: bytes) -> None:
    """Refuse at once what is plainly no street file."""
    if not head.startswith((GZIP, BZIP2)):
        format_of(head)


def format_of(head: bytes) -> Format:
    if b"OSMHeader" in head[:32]:
        return "pbf"
    # Skips byte-order marks, and the zero bytes of UTF-16.
    first = head.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")[:1]
    if first == b"<":
        return "osm"
    if first in (b"{", b"["):
        return "geojson"
    if head.startswith(ZIP):
        raise BadInput(_("This is a ZIP archive. Unpack it, and save a shapefile as GeoJSON."))
    raise BadInput(
        _("This is not a street file. Use .osm, .osm.gz, .osm.bz2, .osm.pbf or GeoJSON.")
    )


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _unpack(packed: Path, plain: Path, most: int) -> None:
    opener = gzip.GzipFile if _head(packed).startswith(GZIP) else bz2.BZ2File
    with opener(packed) as source, plain.open("wb") as target:
        while True:
            try:
                chunk = source.read(limits.MB)
            except (EOFError, OSError, zlib.error) as error:
                raise BadInput(_("The compressed file is cut off or damaged.")) from error
            if not chunk:
                return
            target.write(chunk)
            if target.tell() > most:
                raise BadInput(
                    _("The file unpacks to more than %(limit)d MB, the limit for one of its size.")
                    % {"limit": most // limits.MB}
                )
