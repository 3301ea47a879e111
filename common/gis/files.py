"""Tells a GIS file by its content, and lays it out for GDAL under names of our own."""

import io
import re
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path, PurePosixPath

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.sniffing import opening

ZIP, SQLITE, SHAPEFILE = b"PK\x03\x04", b"SQLite format 3\0", b"\0\0\x27\x0a"
MOST_UNPACKED_BYTES, MOST_DATASETS = 300 * 2**20, 50
HEAD_BYTES = 4096


def is_gis(data: bytes) -> bool:
    """The head of a file will do. Any ZIP archive counts, unless it is seen to be a workbook."""
    if data.startswith(ZIP):
        return b"[Content_Types].xml" not in data and data[30:38] != b"mimetype"
    return data.startswith((SQLITE, SHAPEFILE)) or _is_kml(data)


def lay_out(data: bytes, folder: Path) -> Iterator[tuple[str, Path]]:
    """Each dataset's path, with the name of its layer if it is a Shapefile."""
    if data.startswith(SHAPEFILE):
        raise BadInput(_("Put the .shp, .shx, .dbf and .prj files in one ZIP archive."))
    if not data.startswith(ZIP):
        yield "", _single(data, folder / "0")
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        message = _("The archive unpacks to more than %(size)d MB.")
        raise BadInput(message % {"size": MOST_UNPACKED_BYTES >> 20})
    parts = {part.filename.lower(): part for part in archive.infolist()}
    names = [n for n in parts if n.endswith((".shp", ".kml", ".gpkg")) and "__macosx/" not in n]
    if not 0 < len(names) <= MOST_DATASETS:
        message = _("A ZIP archive must hold 1 to %(most)d Shapefiles, GeoPackages or KML files.")
        raise BadInput(message % {"most": MOST_DATASETS})
    for number, name in enumerate(names):
        if not name.endswith(".shp"):
            yield "", _single(archive.read(parts[name]), folder / str(number))
            continue
        files = {
            suffix: archive.read(part)
            for suffix in ("shp", "shx", "dbf", "prj", "cpg")
            if (part := parts.get(name[:-3] + suffix))
        }
        if not ({"shx", "dbf"} <= files.keys() and files["shp"].startswith(SHAPEFILE)):
            raise BadInput(_("Put the .shp, .shx, .dbf and .prj files in one ZIP archive."))
        if "cpg" not in files and (encoding := _encoding_of(files["dbf"])):
            files["cpg"] = encoding.encode()
        for suffix, content in files.items():
            (folder / f"{number}.{suffix}").write_bytes(content)
        yield _stem(parts[name]), folder / f"{number}.shp"


def _is_kml(data: bytes) -> bool:
    head = opening(data[:HEAD_BYTES])
    return head.startswith(b"<") and bool(re.search(rb"<(\w+:)?kml[\s>]", head))


def _single(data: bytes, path: Path) -> Path:
    if data.startswith(SQLITE):
        (path := path.with_suffix(".gpkg")).write_bytes(data)
        _check_plain_tables(path)
    elif _is_kml(data) and b"<!ENTITY" not in data.replace(b"\0", b""):
        if re.match(rb"<\?xml[^>]*encoding=.gb", data, re.IGNORECASE):
            data = data.decode("gb18030").partition("?>")[2].encode()
        (path := path.with_suffix(".kml")).write_bytes(data)
    else:
        raise ValueError("neither a GeoPackage nor plain KML")
    return path


def _check_plain_tables(path: Path) -> None:
    """A virtual table can stand for another file. Only a spatial index has need of one."""
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT sql FROM sqlite_master WHERE type='table' AND rootpage=0")
        index = r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w, ]+\)'
        if not all(re.fullmatch(index, sql, re.IGNORECASE) for (sql,) in rows):
            raise BadInput(_("The GeoPackage has virtual tables. Export the layer to a new one."))


def _encoding_of(dbf: bytes) -> str:
    """UTF-8 or GBK, if the text is plainly that. A value may be cut off in mid-character."""
    records = int.from_bytes(dbf[8:10], "little")
    names = (dbf[at : at + 11] for at in range(32, records - 1, 32))
    text = b" ".join([*names, dbf[records : records + 2**22]])
    for encoding in "UTF-8", "GBK":
        foreign = re.sub(r"[\x00-\x7f]+", "", text.decode(encoding, "replace"))
        if encoding == "GBK":
            good = len(foreign.encode("gb2312", "ignore")) // 2
        else:
            good = len(foreign) - foreign.count("\ufffd")
        if good > 0.8 * len(foreign):
            return encoding
    return ""


def _stem(part: zipfile.ZipInfo) -> str:
    """Chinese Windows writes names in GBK, and does not say so."""
    name = part.filename
    if not part.flag_bits & 0x800:
        raw = name.encode("cp437")
        name = raw.decode(
            "utf-8" if raw.decode(errors="ignore").encode() == raw else "gbk", "replace"
        )
    return PurePosixPath(name).stem
