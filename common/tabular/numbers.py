"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5 or 1 234,5."""

import math
import re
import unicodedata

GROUPED_BY_SPACES = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
PATTERNS = {
    point: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{point}]\d*)?|[{point}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
LONGEST = 40


def interpretations(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that fits it. "1,234" has two meanings."""
    if len(text) > LONGEST:
        return {}
    plain = GROUPED_BY_SPACES.sub("", unicodedata.normalize("NFKC", text).replace("−", "-"))
    found = {
        point: float(plain.replace(group, "").replace(point, "."))
        for point, group in (".,", ",.")
        if PATTERNS[point].fullmatch(plain)
    }
    return {point: number for point, number in found.items() if math.isfinite(number)}
