"""Which of a city's own properties hold a street's name, direction and class."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.gis.files import is_gis
from common.gis.reading import read_layers
from routing.city.formats.geojson.document import Feature, read_features
from routing.city.streets.source import Traffic, clean_name
from routing.road_classes import DRIVABLE

SAMPLED = 5000
NAME_FIELDS = (
    *("name", "fullname", "street", "streetname", "roadname", "stname", "label"),
    *("名称", "道路名称", "路名", "街道名称", "道路名"),
)
DIRECTION_FIELDS = ("oneway", "direction", "trafdir", "方向", "通行方向", "单行", "单行道")
CLASS_FIELDS = ("highway", "roadclass", "fclass", "class", "道路等级", "等级")
LIMIT_FIELDS = (
    ("maxweight", "weightlimit", "限重", "限载"),
    ("maxheight", "heightlimit", "限高"),
    ("maxwidth", "widthlimit", "限宽"),
    ("maxlength", "lengthlimit", "限长"),
)
NO_LIMIT = {"", "0", "-", "none", "no", "default", "无", "不限"}
DIRECTIONS = {
    Traffic.TWO_WAY: "0, no, false, b, both, tw, two-way, twoway, 双向, 否",
    Traffic.ALONG: "1, yes, true, ft, forward, along, 正向, 顺向, 单向, 是",
    Traffic.AGAINST: "-1, tf, backward, reverse, against, 反向, 逆向",
}
CLASS_WORDS = (
    "freeway=motorway, expressway=trunk, arterial=primary, collector=tertiary, local=residential, "
    "高速公路=motorway, 快速路=trunk, 主干路=primary, 主干道=primary, 次干路=secondary, "
    "次干道=secondary, 支路=residential"
)


@dataclass(frozen=True)
class FieldMap:
    """The user's field names and comma-separated values. Empty ones are guessed from the file."""

    name_field: str = ""
    direction_field: str = ""
    along: str = ""
    against: str = ""
    two_way: str = ""
    class_field: str = ""
    classes: str = ""  # "1=primary, 2=secondary"

    def directions(self) -> dict[str, Traffic]:
        stated = {
            Traffic.ALONG: self.along,
            Traffic.AGAINST: self.against,
            Traffic.TWO_WAY: self.two_way,
        }
        words = {"": Traffic.TWO_WAY}
        for traffic, usual in DIRECTIONS.items():
            if not stated[traffic]:
                words |= dict.fromkeys(_values(usual), traffic)
        given = [(value, traffic) for traffic in stated for value in _values(stated[traffic])]
        if len(dict(given)) < len(set(given)):
            raise BadInput(_("The same value is given for two directions."))
        return words | dict(given)

    def road_classes(self) -> dict[str, str]:
        words = {name: name for name in DRIVABLE}
        for pair in _values(f"{CLASS_WORDS},{self.classes}"):
            value, _sign, name = (part.strip() for part in pair.partition("="))
            if name not in DRIVABLE:
                raise BadInput(
                    _("“%(pair)s” is not a value and a road class, such as 1=primary.")
                    % {"pair": pair}
                )
            words[plain(value)] = name
        return words


def find_field(features: list[Feature], stated: str, usual: Sequence[str]) -> str:
    """The property as the file spells it; empty if none was stated and none is recognised."""
    present = dict.fromkeys(name for feature in features for name in feature.properties)
    if stated in present:
        return stated
    spelled = {_field_key(name): name for name in reversed(present)}
    for wanted in [stated] if stated else usual:
        if found := spelled.get(_field_key(wanted)):
            return found
    if stated:
        raise BadInput(
            _("The file has no field “%(field)s”. It has: %(fields)s.")
            % {"field": clean_name(stated), "fields": clean_name(", ".join(present), 600) or "–"}
        )
    return ""


def samples_by_layer(data: bytes, kind: str) -> Iterator[tuple[str, list[tuple[str, list[str]]]]]:
    """Each layer's name, and its fields with their commonest values. GeoJSON is one layer."""
    for layer, content in (read_layers(data, [kind]) if is_gis(data) else {"": data}).items():
        values: dict[str, Counter[str]] = defaultdict(Counter)
        for feature in read_features(content, "wgs84")[0][:SAMPLED]:
            for name in feature.properties:
                values[name].update(filter(None, [feature.text(name)[:30]]))
        yield layer, [(name, list(dict(each.most_common(4)))) for name, each in values.items()]


def plain(value: str) -> str:
    """Normalise a code, so that " +1.0", "１" and "1" are equal."""
    text = unicodedata.normalize("NFKC", value).strip().casefold().replace("−", "-")
    number = re.fullmatch(r"\+?(-?\d+)(?:[.,]0*)?", text)
    return number[1] if number else text


def _values(text: str) -> list[str]:
    return [plain(value) for value in re.split("[,;，；]", text) if value.strip()]


def _field_key(name: str) -> str:
    return re.sub(r"[\s_-]", "", plain(name))
