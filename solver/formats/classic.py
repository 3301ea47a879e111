"""The benchmark files: CARPLIB (gdb, val, egl), its mixed form (mval, lpr), Hefei and Beijing.

The mixed form may have intermediate facilities (the -IF sets), which become water points.
"""

import re
from dataclasses import replace
from typing import Any

from solver.formats.document import parse_instance
from solver.formats.fields import shown, warn_of_unknown
from solver.formats.instance import Instance, InstanceError

NUMBER, NODE = r"(\d{1,15})", r"(-?\d{1,15})"
HEADER = re.compile(r"([A-Za-z_ -]+?)\s*:\s*(.*)")
LISTED_LINK = re.compile(rf"\(\s*{NODE}\s*,\s*{NODE}\s*\)((?:\s+[a-z_]+\s+\d{{1,15}})+)")
TABLE_ROW = re.compile(r"\s+".join([NUMBER] * 4))
LINK_COUNTS = (
    *("ARISTAS_REQ", "ARISTAS_NOREQ", "REQ_EDGES", "NOREQ_EDGES", "REQ_ARCS", "NOREQ_ARCS"),
    *("REQUIRED EDGES", "NON-REQUIRED EDGES"),
)
READ = ("DEPOT", "DEPOSITO", "CAPACITY", "CAPACIDAD", "DUMPING_COST", "DUMPING_SITES", "MAX_TRIP")
# These only describe the file.
PASSED_OVER = re.compile(
    r"LIST.*|NAME|NOMBRE|COMENTARIO|NODES|VERTICES|VEHICLES|VEHICULOS|TIPO_COSTES_ARISTAS"
    r"|COSTE_TOTAL_REQ|TOTAL COST OF REQUIRED EDGES|(UPPER|LOWER)_BOUND"
)


def parse_classic(text: str, name: str) -> Instance:
    lines = [line.strip() for line in text.splitlines()]
    header = {found[1].upper(): found[2] for found in map(HEADER.fullmatch, lines) if found}
    if not any(count in header for count in LINK_COUNTS):
        raise InstanceError("this is neither a JSON instance nor a benchmark file")
    links = _links(lines)
    promised = sum(_number(header, count) for count in LINK_COUNTS if count in header)
    if len(links) != promised:
        raise InstanceError(
            f"the header promises {promised} links but {len(links)} follow: is the file cut off?"
        )
    if "REQUIRED EDGES" in header and "END" not in lines:
        raise InstanceError("there is no END line: is the file cut off?")
    surcharge = sum(link["spray_seconds"] - link["length"] for link in links)
    if "DUMPING_SITES" not in header:
        if "MAX_TRIP" in header:
            raise InstanceError("there is a MAX_TRIP but no DUMPING_SITES: is the file cut off?")
        links = [link | {"spray_seconds": None} for link in links]
    stop = _number(header, "DUMPING_COST") if "DUMPING_COST" in header else 0
    depot = _number(header, "DEPOT", "DEPOSITO", pattern=NODE)
    document = {"name": name, "links": links, "depots": [depot], "trucks": [], "truck_cost": stop}
    if "DUMPING_SITES" in header:
        document |= _facilities(header["DUMPING_SITES"], stop)
    instance = replace(
        parse_instance(document),
        open_fleet_capacity=_number(header, "CAPACITY", "CAPACIDAD"),
        open_fleet_shift_end=_number(header, "MAX_TRIP") if "DUMPING_SITES" in header else None,
        service_surcharge=surcharge,
    )
    unread = (key for key in header if key not in READ + LINK_COUNTS)
    warn_of_unknown(f"the line {shown(key)}" for key in unread if not PASSED_OVER.fullmatch(key))
    return instance


def _number(header: dict[str, str], *names: str, pattern: str = NUMBER) -> int:
    for name in names:
        if name in header:
            if not re.fullmatch(pattern, header[name]):
                raise InstanceError(f"{name} must be a whole number, not {shown(header[name])}")
            return int(header[name])
    raise InstanceError(f"there is no {names[0]} line: is the file cut off?")


def _facilities(sites: str, stop: int) -> dict[str, Any]:
    if not re.fullmatch(rf"{NODE}(\s*,\s*{NODE})*", sites):
        raise InstanceError(f"DUMPING_SITES must list node ids, not {shown(sites)}")
    nodes = dict.fromkeys(map(int, sites.split(",")))
    return {
        "water_points": [{"id": n, "node": n, "seconds": stop, "cost": stop} for n in nodes],
        "speeds": {"service": 3.6, "travel": 3.6},  # A unit of cost takes a second.
        "end_full": True,
        "truck_cost": 0,
    }


def _links(lines: list[str]) -> list[dict[str, Any]]:
    links: list[dict[str, Any]] = []
    oneway = False
    for number, line in enumerate(lines, 1):
        if line.startswith("LIST"):
            oneway = "ARCS" in line
        elif line.startswith("(") or line[:1].isdigit():
            if (link := _listed_link(line) or _table_row(line)) is None:
                raise InstanceError(f"line {number} is not a whole link: {shown(line)}")
            links.append(link | {"id": len(links), "oneway": oneway})
    return links


def _listed_link(line: str) -> dict[str, Any] | None:
    if not (found := LISTED_LINK.fullmatch(line)):
        return None
    words = found[3].split()
    values = dict(zip(words[::2], map(int, words[1::2]), strict=True))
    length = values.get("coste", values.get("trav_cost", values.get("cost")))
    if length is None:
        return None
    return {
        "from": int(found[1]),
        "to": int(found[2]),
        "length": length,
        "demand": values.get("demanda", values.get("demand", 0)),
        "spray_seconds": values.get("serv_cost", length),
    }


def _table_row(line: str) -> dict[str, Any] | None:
    if not (found := TABLE_ROW.fullmatch(line)):
        return None
    tail, head, length, demand = map(int, found.groups())
    return {"from": tail, "to": head, "length": length, "demand": demand, "spray_seconds": length}
