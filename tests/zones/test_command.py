import pytest

from dustline.cli import main
from routing.models import Link, Plan, Zone
from tests.streets.maps import geojson, rectangle


@pytest.fixture
def zones(town, monkeypatch, capsys):
    monkeypatch.setattr("dustline.cli.zones.start_django", lambda: None)

    def run(*words):
        return main(["zones", *words]), "".join(capsys.readouterr())

    return run


def test_scoring_is_saved_only_when_applied(zones):
    assert "10 streets, 8.0 km" in zones("score")[1]
    assert Link.objects.filter(demanded=True).count() == 20

    assert zones("score", "Town", "--cutoff", "90", "--apply")[0] == 0
    assert not Link.objects.filter(demanded=True).exists()
    assert Zone.objects.get().score_cutoff == 90


def test_unusable_input_exits_2(zones):
    assert zones("score", "--cutoff", "nan")[0] == 2
    assert zones("plan", "Elsewhere") == (2, "dustline: No zone is named “Elsewhere”.\n")


def test_a_zone_that_cannot_be_planned_is_named_and_stops_no_other(zones, tmp_path):
    (path := tmp_path / "zones.json").write_bytes(geojson(rectangle(5000, 0, 6000, 900)))
    assert "Zones added: 1" in zones("import", str(path))[1]

    status, said = zones("plan")

    assert (status, Plan.objects.get().cycle.zone.name) == (3, "Town")
    assert "Zone 1" in said
