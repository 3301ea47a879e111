import json

import pytest

import solver
from tests.solver.streets import link, road, town, truck

CARPLIB = """NOMBRE : sample
ARISTAS_REQ : 2
ARISTAS_NOREQ : 1
CAPACIDAD : 5
LISTA_ARISTAS_REQ :
( 1, 2)  coste 10 demanda 4
( 2, 3)  coste 20 demanda 4
LISTA_ARISTAS_NOREQ :
( 3, 1)  coste 5
DEPOSITO : 1
"""
MIXED = """REQ_EDGES : 1
REQ_ARCS : 1
NOREQ_ARCS : 1
CAPACITY : 10
DUMPING_COST : 300
LIST_REQ_EDGES :
(1,2)   serv_cost 17   trav_cost 10   demand 4
LIST_REQ_ARCS :
(3,2)   serv_cost 21   trav_cost 20   demand 4
LIST_NOREQ_ARCS :
(1,3)   cost 5
DEPOT : 1
"""
TABLE = """DEPOT: 0
REQUIRED EDGES: 1
NON-REQUIRED EDGES: 1
CAPACITY: 9
NODES\tCOST\tDEMAND
0\t1\t30\t0
1\t2\t12\t9
END"""

FACILITIES = """REQ_EDGES : 2
CAPACITY : 5
DUMPING_COST : 300
MAX_TRIP : 900
LIST_REQ_EDGES :
(-1,2)   serv_cost 17   trav_cost 10   demand 4
(2,-3)   serv_cost 25   trav_cost 20   demand 4
DEPOT : -1
DUMPING_SITES : 2,-3
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "instance"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return solver.read_instance(path)

    return read


@pytest.mark.parametrize(
    ("text", "objective"),
    [(CARPLIB, 2 * 10 + 35), (MIXED, 5 + 21 + 17 + 300), (TABLE, 2 * 42)],
    ids=["carplib", "mixed", "table"],
)
def test_benchmark_files_are_costed_as_their_authors_do(read, text, objective):
    assert solver.solve(read(text), iterations=100, threads=1).objective == objective


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [CARPLIB, json.dumps(town(road(3)), indent=1)], ids=["dat", "json"]
)
def test_files_saved_on_windows_read_the_same(read, text, encoding):
    assert read(text.replace("\n", "\r\n").encode(encoding)) == read(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("<osm></osm>", "neither a JSON instance nor a benchmark file"),
        (bytes(range(256)), "neither a JSON instance nor a benchmark file"),
        ('{"links": [{"id"', "broken or cut off at line 1"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "must be a JSON object"),
        ('{"name": "玉林"}'.encode("gbk"), "not UTF-8"),
        (CARPLIB[:120], "line 7 is not a whole link"),
        (CARPLIB.split("LISTA_ARISTAS_NOREQ")[0], "promises 3 links but 2 follow"),
        (CARPLIB.split("DEPOSITO")[0], "no DEPOT line"),
        (TABLE.removesuffix("END"), "no END line"),
        (FACILITIES.split("DUMPING_SITES")[0], "no DUMPING_SITES"),
        (FACILITIES.replace("2,-3\n", "2,\n"), "DUMPING_SITES must list node ids"),
        (FACILITIES.replace("900", "8 h"), "MAX_TRIP must be a whole number"),
    ],
    ids=range(14),
)
def test_a_bad_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(solver.InstanceError, match=f"instance: .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "dustline-solution/1"}, '"format" must be'),
        ({"links": None}, 'has no "links"'),
        ({"links": [link(0, 0, 1, -5)]}, 'link 0: "length" must be whole metres'),
        ({"links": [link(0, 0, 1, 2.5)]}, 'link 0: "length" must be whole metres'),
        ({"links": [link(0, 0, 1, 10**400)]}, "not a huge number"),
        ({"links": [link(0, 0, 1, demand=float("nan"))]}, '"demand" must be a number'),
        ({"links": [link(0, 0, 1, oneway="no")]}, '"oneway" must be true or false'),
        ({"links": [link(0, 0, 1, window=[90, 30])]}, "opens before it closes"),
        ({"links": [link(0, 0, 1), link(0, 1, 2)]}, "two links have the id 0"),
        ({"links": [link([], 0, 1)]}, 'entry 1 of "links": "id"'),
        ({"links": road(6001, demand=1)}, "6,001 links are demanded .* split the zone"),
        ({"depots": []}, "one or more node ids"),
        ({"depots": [99]}, "depot 99 is off the network"),
        ({"trucks": [truck(depot=1)]}, 'must be one of "depots"'),
        ({"trucks": [truck(capacity="full")]}, "truck 'T1': \"capacity\""),
        ({"trucks": [truck(planned=[8])]}, "planned link 8, which is missing"),
        ({"trucks": [truck(start={"link": 8, "forward": True})]}, "starts on link 8"),
        ({"speeds": {"travel": 0}}, '"travel" must be a number'),
        ({"banned_turns": [[0, 1]]}, "a banned turn must be"),
        ({"banned_paths": [[0, 1]]}, "a banned path must list 3"),
        ({"trucks": [truck(capacity=8, water=9)]}, '"water" must be at most its "capacity" of 8'),
        ({"trucks": [truck(shift_end=-1)]}, '"shift_end" must be a number'),
        ({"water_points": [{"id": "W"}]}, 'either a "node" or a "link"'),
        ({"water_points": [{"id": "W", "link": 8}]}, "'W' is on link 8, which is missing"),
        ({"water_points": [{"id": "W", "node": 8}]}, "node 8, which no link touches"),
        ({"water_points": [{"id": 1, "node": 0}] * 2}, "two water points have the id 1"),
        (
            {
                "links": road(1, oneway=True),
                "water_points": [{"id": 1, "link": 0, "forward": False}],
            },
            "faces against the one-way link 0",
        ),
        ({"end_full": True}, 'there are no "water_points"'),
        ({"turn_costs": [[0, 1, 1, -5]]}, "a turn cost must be"),
        ({"switch_cost": 0.5}, '"switch_cost" must be whole metres'),
        ({"links": [link(0, 0, 1, skip_cost="low")]}, '"skip_cost" must be a number'),
    ],
)
def test_a_bad_field_is_named_in_one_line(change, cause):
    with pytest.raises(solver.InstanceError, match=cause) as refusal:
        solver.parse_instance(town(road(2)) | change)
    assert "\n" not in str(refusal.value)


def test_intermediate_facilities_become_water_points_and_a_shift(read):
    instance = read(FACILITIES)

    assert [(p.node, p.seconds, p.cost) for p in instance.water_points] == [
        (2, 300, 300),
        (-3, 300, 300),
    ]
    assert (instance.depots, instance.open_fleet_shift_end) == ((-1,), 900)
    assert (instance.end_full, instance.truck_cost) == (True, 0)
    assert [link.spray_seconds for link in instance.links] == [17, 25]


def test_each_unknown_field_is_named_in_one_warning(read):
    document = town(road(3, colour="red"), [truck(shift_ends=5)], waterpoints=[])
    with pytest.warns(solver.InstanceWarning) as caught:
        read(json.dumps(document)), read("MAX_WEIGHT : 7\n" + MIXED)

    assert [str(each.message).split(" is not known")[0] for each in caught] == [
        "the instance field 'waterpoints'",
        "the link field 'colour'",
        "the truck field 'shift_ends'",
        "the line 'MAX_WEIGHT'",
    ]
