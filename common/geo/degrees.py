"""Latitudes and longitudes as people write them: 30°39'04.3"N, 104.0431° or 东经104度2分."""

import re
import unicodedata

SIDES = {"n": "lat", "s": "lat", "北纬": "lat", "南纬": "lat"}
SIDES |= {"e": "lon", "w": "lon", "东经": "lon", "西经": "lon"}
NEGATIVE = {"s", "w", "南纬", "西经", "-"}
SIDE, NUMBER = "|".join(SIDES), r"\d{1,3}(?:[.,]\d+)?"
ANGLE = re.compile(
    rf"({SIDE}|[-+])?\s*({NUMBER})(?:(?:\s*[°o度]\s*|[ :])(?:({NUMBER})"
    rf"(?:(?:\s*['′’分]\s*|[ :])(?:({NUMBER})\s*(?:\"|”|''|′′|’’|秒)?)?)?)?)?\s*({SIDE})?"
)


def read_angle(text: str) -> tuple[float, str] | None:
    """The degrees, and "lat" or "lon" if the text says which."""
    if not (found := ANGLE.fullmatch(_plain(text))) or (found[1] and found[5]):
        return None
    parts = [float(part.replace(",", ".")) for part in found.groups()[1:4] if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    side, degrees = found[1] or found[5], sum(part / 60**n for n, part in enumerate(parts))
    return -degrees if side in NEGATIVE else degrees, SIDES.get(side, "")


def read_pair(text: str) -> list[tuple[float, str]]:
    """Both angles of one cell. Empty unless it can be cut in two in just one way."""
    plain = _plain(text).strip("()[] ")
    found = []
    for cut in re.finditer(r"\s*[,;/]\s*|\s+|(?<=[nsew])(?=\d)", plain):
        first, second = read_angle(plain[: cut.start()]), read_angle(plain[cut.end() :])
        if first and second and (first[0] % 1 or second[0] % 1) and [first, second] not in found:
            found.append([first, second])
    return found[0] if len(found) == 1 else []


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:100]).lower().replace("−", "-").strip()
