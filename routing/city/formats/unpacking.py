"""Tell a file's format from its content, and unpack it within limits."""

import bz2
import codecs
import gzip
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.gis.files import is_gis
from common.sniffing import opening
from routing.city.formats.osm.overpass import plain_xml
from routing.city.streets import limits

Format = Literal["pbf", "osm", "geojson", "gis"]
GZIP, BZIP2 = b"\x1f\x8b", b"BZh"
HEAD_BYTES = 4096
PACKED_SIZE, UNPACKED_SIZE = 3, 2  # field numbers in a BlobHeader, and in a Blob


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[Path, Format]]:
    """Yield a plain file and its format. Refuses a file that is, or unpacks, too large."""
    head = _head(path)
    size = path.stat().st_size
    limits.check_size(size, limits.FILE_BYTES)
    most = min(
        max(size * limits.PACKING_RATIO, limits.ALWAYS_UNPACKED_BYTES), limits.UNPACKED_BYTES
    )
    with TemporaryDirectory(prefix="dustline-") as folder:
        if head.startswith((GZIP, BZIP2)):
            packed, path = path, Path(folder) / "plain"
            _unpack(packed, path, most)
            limits.check_size(path.stat().st_size, limits.UNPACKED_BYTES)
            head = _head(path)
        if format_of(head) == "osm" and (encoding := _other_encoding(head)):
            original, path = path, Path(folder) / "utf-8"
            _recode(original, path, encoding)
        if format_of(head) == "osm":
            path = plain_xml(path, Path(folder) / "no-shapes")
        if format_of(head) == "pbf":
            _check_unpacked(sum(unpacked_sizes(path)), most)
        yield path, format_of(head)


def check_head(head: bytes) -> None:
    """Refuse at once what is plainly no street file."""
    if not head.startswith((GZIP, BZIP2)):
        format_of(head)


def format_of(head: bytes) -> Format:
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if is_gis(head):
        return "gis"
    # Skips byte-order marks, and the zero bytes of UTF-16.
    first = opening(head)[:1]
    if first == b"<":
        return "osm"
    if first in (b"{", b"["):
        return "geojson"
    raise BadInput(
        _(
            "This is not a street file. Use OpenStreetMap, GeoJSON, "
            "a zipped Shapefile, a GeoPackage or KML."
        )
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
            _check_unpacked(target.tell(), most)


def _check_unpacked(size: int, most: int) -> None:
    if size > most:
        raise BadInput(
            _("The file unpacks to more than %(limit)d MB, the limit for one of its size.")
            % {"limit": most // limits.MB}
        )


def _other_encoding(head: bytes) -> str:
    """Osmium knows no GBK, and an editor that saves UTF-16 leaves the declaration as it was."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "gb18030" if re.match(rb"<\?xml[^>]*encoding=.gb", head, re.IGNORECASE) else ""


def _recode(source: Path, target: Path, encoding: str) -> None:
    with source.open(encoding=encoding) as text, target.open("w", encoding="utf-8") as recoded:
        try:
            recoded.write(re.sub(r"^\s*<\?xml[^>]*>", "", text.read(HEAD_BYTES)))
            shutil.copyfileobj(text, recoded)
        except UnicodeError as error:
            raise BadInput(
                _("The file is cut off, or its text is not UTF-8, UTF-16 or GBK.")
            ) from error


def unpacked_sizes(path: Path) -> Iterator[int]:
    """Each PBF block's unpacked size, from its header. Osmium reports anything malformed later."""
    with path.open("rb") as file:
        while header := file.read(min(int.from_bytes(file.read(4)), 1 << 16)):
            if not 0 < (packed := _number(header, PACKED_SIZE)) <= 1 << 25:
                return
            yield max(packed, _number(file.read(packed), UNPACKED_SIZE))


def _number(message: bytes, wanted: int) -> int:
    """An integer field of a protocol buffer that holds only a few integers and strings."""
    at = 0
    for _field in range(8):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        if key == wanted << 3:
            return value
        at += value if key & 7 == 2 else 0
    return 0


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = count = 0
    for count, byte in enumerate(message[at : at + 10], 1):
        value |= (byte & 0x7F) << 7 * (count - 1)
        if byte < 0x80:
            break
    return value, at + count
