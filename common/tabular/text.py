"""From a CSV file's bytes to its cells."""

import codecs
import csv
import io
from collections.abc import Iterator

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular.rows import Cells, problem_in_row

DELIMITERS = ",;\t|，；"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
END_OF_FILE = "\x1a\0"


def decode(data: bytes, encoding: str = "") -> str:
    """Detect UTF-8, UTF-16 or GBK. Other encodings cannot be told apart, and must be named."""
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), "")
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or not (text := _as_gbk(data)):
            raise problem_in_row(
                data.count(b"\n", 0, error.start) + 1,
                _(
                    "The text's encoding is not recognised. Save the file as XLSX or CSV UTF-8, "
                    "or name its encoding, such as windows-1252."
                ),
            ) from None
    except (LookupError, ValueError):
        raise BadInput(_("“%(name)s” is not an encoding.") % {"name": encoding}) from None
    return text.replace("\ufeff", "").rstrip(END_OF_FILE)


def split(text: str, delimiter: str) -> Iterator[Cells]:
    lines = io.StringIO(text, newline="")
    line = 0
    try:
        for line, cells in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 1
        ):
            yield line, cells
    except csv.Error:
        raise problem_in_row(
            line + 1, _("A quotation mark is out of place, or the file is cut off.")
        ) from None


def _unmarked_utf16(data: bytes) -> str:
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if abs(even - odd) < 3:
        return ""
    return "utf-16-be" if even > odd else "utf-16-le"


def _as_gbk(data: bytes) -> str:
    """The text if it is plausibly GBK. Other encodings decode too, but into rare characters."""
    try:
        text = data.decode("gb18030")
    except UnicodeDecodeError:
        return ""
    pairs = [char.encode("gb18030") for char in text[:100_000] if not char.isascii()]
    everyday = sum(0xA1 <= pair[0] <= 0xD7 and pair[1] >= 0xA1 for pair in pairs)
    return text if 2 * everyday >= len(pairs) else ""
