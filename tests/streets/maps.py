"""Small street files, with places in metres east and north of the test town's corner."""

import json
from xml.sax.saxutils import quoteattr

from common.geo.geometry import offset, shifted
from routing.models import Link, TurnRestriction
from tests.world import CORNER

CROSSROADS = {1: (0, 0), 2: (0, -100), 3: (0, 100), 4: (-100, 0), 5: (100, 0)}


def place(east, north):
    return [round(degrees, 7) for degrees in shifted(CORNER, east, north)]


def way(nodes, name="", **tags):
    return nodes, {"highway": "residential", **({"name": name} if name else {}), **tags}


def arms(**tags):
    """The crossroads' four streets, which are ways 1 to 4, each drawn towards the middle."""
    names = ["South", "North", "West", "East"]
    return [way([node, 1], name, **tags) for node, name in enumerate(names, 2)]


def osm(nodes, ways, restrictions=(), node_tags=None):
    """Ways are numbered from 1. A restriction is (tags, from, via node or [via ways], to)."""

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    def member(kind, ref, role):
        return f'<member type="{kind}" ref="{ref}" role="{role}"/>'

    lines = []
    for node, metres in nodes.items():
        lon, lat = place(*metres)
        tags = tagged((node_tags or {}).get(node, {}))
        lines.append(f'<node id="{node}" lon="{lon}" lat="{lat}">{tags}</node>')
    for number, (refs, tags) in enumerate(ways, 1):
        points = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        lines.append(f'<way id="{number}">{points}{tagged(tags)}</way>')
    for number, (tags, start, via, end) in enumerate(restrictions, 1):
        tags = {"restriction": tags} if isinstance(tags, str) else tags
        vias = [("way", ref) for ref in via] if isinstance(via, list) else [("node", via)]
        members = [("way", start, "from"), *((*v, "via") for v in vias), ("way", end, "to")]
        body = "".join(member(*m) for m in members) + tagged({"type": "restriction", **tags})
        lines.append(f'<relation id="{number}">{body}</relation>')
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"]).encode()


def line(*metres, **properties):
    geometry = {"type": "LineString", "coordinates": [place(*point) for point in metres]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def rectangle(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return {"type": "Polygon", "coordinates": [[place(*corner) for corner in corners]]}


def geojson(*features, **members):
    collection = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(collection, ensure_ascii=False).encode()


def named(name):
    return Link.objects.current().get(name=name)


def course(link):
    """Its start, its end, and whether it is one-way."""
    ends = [tuple(map(round, offset(CORNER, link.geometry[end]))) for end in (0, -1)]
    return (*ends, "one-way") if link.oneway else (*sorted(ends), "two-way")


def courses():
    return sorted((link.name, *course(link)) for link in Link.objects.current())


def banned():
    names = dict(Link.objects.current().values_list("pk", "name"))
    return {tuple(names[pk] for pk in rule.links) for rule in TurnRestriction.objects.all()}
