import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from common.errors import BadInput
from common.tabular import Column, csv_lines, read_table, xlsx_bytes
from common.tabular.rows import tidy

COLUMNS = [Column("name", ["名称"]), Column("litres", ["水量"], units=["l", "升"])]
CLEAN = "name,litres\n城南车场,8000.5\nNorth,12\n"
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def read(data, **options):
    rows = read_table(data.encode() if isinstance(data, str) else data, "t", COLUMNS, **options)
    return [(row.text("name"), row.number("litres")) for row in rows]


def workbook(*sheets):
    book = Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("gbk", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t") + "合计：\t8012.5\n",
        "sep=;\r\nNAME;Litres\r\n城南车场;8.000,5\r\nNorth;12\r\n",
        'Depots, 2026\n\n名称,水量（升）,\n,,\n 城南车场 ,"8,000.5",\n\nNorth\u200b,１２ L,\n',
        "litres,note,name\n8 000.5,,城南车场\nlitres,note,name\n1.2E+1,x,North\n\x1a",
        workbook(
            [["Notes"]], [["Title"], [], ["名称", "水量"], ["城南车场", 8000.5], ["North", "12"]]
        ),
    ],
    ids=range(11),
)
def test_each_way_of_saving_gives_the_clean_result(data):
    assert read(data) == [("城南车场", 8000.5), ("North", 12)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "t is empty"),
        ("a,b\n1,2\n", "No row names the columns. Expected: name, litres"),
        ("Title\nname,water\n", "Row 2: The header lacks: litres"),
        ("name,名称,litres\n", "Row 1: Two columns both mean name"),
        ("name,litres (gal)\n", "Row 1: litres must be in l, not in gal"),
        ("name,litres\n\nA,lots\n", "Row 3: litres is “lots”, which is not a number"),
        ("name,litres\nA,nan\n", "not a number"),
        ("name,litres\nA,1e999\n", "not a number"),
        ("name,litres\nA,12,5\n", "Row 2: There are more cells"),
        ("name,litres\nA,1\nB", "Row 3: There are fewer cells"),
        ('name,litres\n"A,1\nB,2\n', "Row 2: A quotation mark"),
        ('name,litres\nA,"1,234"\n', "Row 2: litres is “1,234”, which can be read two ways"),
        ("name;litres\nA;1.234\n", "two ways"),
        ("name,litres\nA\0B,1\n", "Row 2: name holds “A\\?B”"),
        ("name,litres\n#REF!,1\n", "Row 2: name holds"),
        ("name,litres\nMüller,1\n".encode("cp1252"), "Row 2: The text's encoding"),
        (b"\xd0\xcf\x11\xe0....", "damaged or locked"),
        (workbook([["name", "litres"]])[:900], "damaged"),
        (workbook(*[[["name", "litres"], ["A", 1]]] * 2), "More than one sheet"),
    ],
    ids=range(19),
)
def test_a_file_that_cannot_be_used_says_where_and_why(data, message):
    with pytest.raises(BadInput, match=message):
        read(data)


def test_a_named_encoding_is_used():
    data = "name,litres\nTöölö,1\n".encode("cp1252")

    assert read(data, encoding="windows-1252") == [("Töölö", 1)]
    with pytest.raises(BadInput, match="not an encoding"):
        read(data, encoding="klingon")


def test_the_rest_of_the_column_or_the_range_settles_an_ambiguous_number():
    assert read("name;litres\nA;1,234\nB;2,5\n") == [("A", 1.234), ("B", 2.5)]
    assert read("name;litres\nA;1,234\nB;2.5\n") == [("A", 1234), ("B", 2.5)]
    assert read(workbook([["name", "litres"], ["A", 1.234]])) == [("A", 1.234)]
    [row] = read_table(b"name;litres\nA;8,000\n", "t", COLUMNS)
    assert (row.number("litres", 100, 10**5), row.number("litres", 0, 90)) == (8000, 8)


def test_sizes_are_limited():
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("xl/sharedStrings.xml", bytes(101 * 2**20))

    with pytest.raises(BadInput, match="unpacks to more than 100 MB"):
        read(bomb.getvalue())
    with pytest.raises(BadInput, match="larger than 20 MB"):
        read(bytes(21 * 2**20))
    with pytest.raises(BadInput, match="more than 1 rows"):
        read(CLEAN, most_rows=1)


def test_text_never_becomes_a_formula():
    rows = [["=1+1", "a;=b", -5]]

    assert list(csv_lines(rows)) == ["'=1+1,a;'=b,-5\r\n"]
    cell = load_workbook(io.BytesIO(xlsx_bytes({"Sheet": rows})))["Sheet"]["A1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@seeded
@given(
    st.text("ab 川,;\"'=+-@é", min_size=1).map(tidy),
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
@example("'=a;'=b", 1.234, "utf-8")
def test_what_is_written_is_read_back(name, litres, encoding):
    text = "".join(csv_lines([["name", "litres"], [name, litres]]))

    assert read(text.encode(encoding)) == [(name, litres)]


@seeded
@given(
    st.sampled_from([CLEAN.encode("gbk"), workbook([["name", "litres"], ["A", 1]])]),
    st.integers(0, 6000),
    st.integers(0, 20),
    st.binary(max_size=20),
)
def test_a_damaged_file_is_read_or_refused(data, at, cut, noise):
    at %= len(data)
    with suppress(BadInput):
        assert all("\0" not in name for name, _ in read(data[:at] + noise + data[at + cut :]))
