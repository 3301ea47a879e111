"""The benchmark files: CARPLIB (gdb, val, egl), its mixed form (mval, lpr), Hefei and Beijing."""

import re
from dataclasses import replace
from typing import Any

from solver.formats.document import parse_instance
from solver.formats.fields import shown
from solver.formats.instance import Instance, InstanceError

NUMBER = r"(\d{1,15})"
HEADER = re.compile(rf"([A-Za-z_ -]+?)\s*:\s*{NUMBER}")
LISTED_LINK = re.compile(rf"\(\s*{NUMBER}\s*,\s*{NUMBER}\s*\)((?:\s+[a-z_]+\s+\d{{1,15}})+)")
TABLE_ROW = re.compile(r"\s+".join([NUMBER] * 4))
LINK_COUNTS = (
    *("ARISTAS_REQ", "ARISTAS_NOREQ", "REQ_EDGES", "NOREQ_EDGES", "REQ_ARCS", "NOREQ_ARCS"),
    *("REQUIRED EDGES", "NON-REQUIRED EDGES"),
)


def parse_classic(text: str, name: str) -> Instance:
    lines = [line.strip() for line in text.splitlines()]
    matches = filter(None, map(HEADER.fullmatch, lines))
    header = {found[1].upper(): int(found[2]) for found in matches}
    if not any(count in header for count in LINK_COUNTS):
        raise InstanceError("this is neither a JSON instance nor a benchmark file")
    links = _links(lines)
    promised = sum(header.get(count, 0) for count in LINK_COUNTS)
    if len(links) != promised:
        raise InstanceError(
            f"the header promises {promised} links but {len(links)} follow: is the file cut off?"
        )
    if "REQUIRED EDGES" in header and "END" not in lines:
        raise InstanceError("there is no END line: is the file cut off?")
    document = {
        "name": name,
        "links": links,
        "depots": [_required(header, "DEPOT", "DEPOSITO")],
        "trucks": [],
        "truck_cost": header.get("DUMPING_COST", 0),
    }
    return replace(
        parse_instance(document),
        open_fleet_capacity=_required(header, "CAPACITY", "CAPACIDAD"),
        service_surcharge=sum(link["surcharge"] for link in links),
    )


def _required(header: dict[str, int], *names: str) -> int:
    for name in names:
        if name in header:
            return header[name]
    raise InstanceError(f"there is no {names[0]} line: is the file cut off?")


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
        "surcharge": values.get("serv_cost", length) - length,
    }


def _table_row(line: str) -> dict[str, Any] | None:
    if not (found := TABLE_ROW.fullmatch(line)):
        return None
    tail, head, length, demand = map(int, found.groups())
    return {"from": tail, "to": head, "length": length, "demand": demand, "surcharge": 0}
