import socket
import uuid
from datetime import timedelta
from urllib.parse import urlencode
from xml.etree.ElementTree import fromstring

import pytest

from common.clock import now
from fleet.events import sweep
from inspections.models import Alert, Detection, SourceKey
from routing.hotspots.actions import withdraw_links
from routing.models import Hotspot

ROOT = "/open311/v2"


@pytest.fixture
def hotline(source):
    return source("open311")


@pytest.fixture
def complain(client, hotline, town):
    def post(format="json", x=1.5, **fields):
        lon, lat = town.point(x, 1)
        form = {
            "api_key": hotline.secret,
            "service_code": "dust",
            "lat": lat,
            "long": lon,
            **fields,
        }
        kind = "application/x-www-form-urlencoded"
        return client.post(f"{ROOT}/requests.{format}", urlencode(form), content_type=kind)

    return post


@pytest.fixture
def status(client, complain):
    id = complain().json()[0]["service_request_id"]

    def read():
        (request,) = client.get(f"{ROOT}/requests/{id}.json").json()
        return request["status"], request["status_notes"]

    return read


def test_service_is_listed_in_both_formats(client):
    assert client.get(f"{ROOT}/services.json").json()[0]["service_code"] == "dust"
    assert (
        fromstring(client.get(f"{ROOT}/services.xml").content).findtext("service/metadata")
        == "false"
    )
    assert client.get(f"{ROOT}/services/dust.json").json()["attributes"] == []
    found = fromstring(client.get(f"{ROOT}/discovery.xml").content)
    assert found.findtext("endpoints/endpoint/url") == f"http://testserver{ROOT}"


def test_complaint_is_an_alert_and_its_words_stay_words_in_xml(client, complain):
    posted = fromstring(complain("xml", description="</description> & 扬尘\x07").content)
    id = posted.findtext("request/service_request_id")
    request = fromstring(client.get(f"{ROOT}/requests/{id}.xml").content).find("request")

    assert Alert.objects.get().source == "resident"
    assert request.findtext("description") == "</description> & 扬尘\ufffd"
    assert (request.findtext("status"), request.findtext("address")) == ("open", "Row 1")


def test_status_stays_open_until_the_street_is_sprayed(status, town, phone):
    assert status() == ("open", "An inspector will look at it.")
    phone.report(1.5, 1)
    assert status() == ("open", "The dust is confirmed, and the street is waiting for a truck.")

    town.start()
    for assignment in town.assignments():
        town.drive(assignment.truck)
    assert status() == ("closed", "The street has been sprayed.")


def test_supervisors_reason_is_not_shown_to_the_resident(status, desk):
    desk.send(f"alerts/{Alert.objects.get().pk}/dismiss", {"reason": "Calls every day"})

    assert status() == ("closed", "It was closed without a visit.")


def test_media_url_is_stored_and_never_fetched(complain):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/dust.jpg"
        complain(media_url=address)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()

    assert Detection.objects.get().media_url == address


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"api_key": "wrong"}, 403),
        ({"service_code": "potholes"}, 404),
        ({"service_code": ""}, 400),
        ({"lat": "nan"}, 400),
        ({"long": ""}, 400),
        ({"description": "x" * 4001}, 400),
        ({"description": "\x00"}, 400),
        ({"media_url": "javascript:void(0)"}, 400),
    ],
)
def test_refusals_follow_the_specification(complain, fields, code):
    as_json, as_xml = complain(**fields), complain("xml", **fields)

    assert (as_json.status_code, as_json.json()[0]["code"]) == (code, code)
    assert fromstring(as_xml.content).findtext("error/code") == str(code)
    assert not Alert.objects.exists()


def test_key_of_another_kind_is_refused(complain, patrol):
    assert complain(api_key=patrol.secret).status_code == 403


def test_only_complaints_can_be_read(client, patrol):
    patrol.at("sightings", 1, 1)

    for id in (Detection.objects.get().pk, uuid.uuid4(), "1"):
        assert client.get(f"{ROOT}/requests/{id}.json").status_code == 404


def test_list_needs_the_key_or_the_ids(client, complain, hotline, source, desk):
    closed, still_open = (complain(x=x).json()[0]["service_request_id"] for x in (1, 3))
    desk.send(f"alerts/{Alert.objects.order_by('pk')[0].pk}/dismiss", {"reason": "Steam"})

    def listed(**query):
        return [
            one["service_request_id"] for one in client.get(f"{ROOT}/requests.json", query).json()
        ]

    assert client.get(f"{ROOT}/requests.json").status_code == 403
    assert listed(service_request_id=f"{closed},nonsense") == [closed]
    assert listed(api_key=hotline.secret) == [still_open, closed]
    assert listed(api_key=hotline.secret, status="open") == [still_open]
    assert listed(api_key=hotline.secret, end_date="2020-01-01T00:00:00Z") == []
    assert listed(api_key=source("open311").secret) == []


def test_an_id_past_the_first_thousand_is_found(client, complain):
    known = complain().json()[0]["service_request_id"]
    ids = ",".join([*(str(uuid.uuid4()) for _ in range(1000)), known])

    listed = client.get(f"{ROOT}/requests.json", {"service_request_id": ids}).json()

    assert [each["service_request_id"] for each in listed] == [known]


def test_open_lists_need_no_key_and_hold_nothing_personal(client, complain, hotline, source):
    personal = {"description": "I am at number 7", "media_url": "https://example.org/me.jpg"}
    id = complain(**personal).json()[0]["service_request_id"]
    SourceKey.objects.update(open_lists=True)
    complain(x=3, api_key=source("open311").secret)

    (listed,) = client.get(f"{ROOT}/requests.json").json()

    assert (listed["service_request_id"], listed["address"]) == (id, "Row 1")
    by_id = client.get(f"{ROOT}/requests.json", {"service_request_id": id}).json()
    for shown in [listed, *by_id, *client.get(f"{ROOT}/requests/{id}.json").json()]:
        assert (shown["description"], shown["media_url"]) == (None, None)
    (own,) = client.get(f"{ROOT}/requests/{id}.json", {"api_key": hotline.secret}).json()
    assert personal.items() <= own.items()
    assert client.get(f"{ROOT}/requests.json", {"api_key": "wrong"}).status_code == 403


def test_fixmystreet_polls_each_change_once(client, complain, town, phone):
    id = complain().json()[0]["service_request_id"]
    SourceKey.objects.update(open_lists=True)
    since = now() - timedelta(seconds=2)

    def polled():
        sweep.send(None)
        query = {"api_key": "", "start_date": since.isoformat(), "end_date": now().isoformat()}
        root = fromstring(client.get(f"{ROOT}/servicerequestupdates.xml", query).content)
        assert root.tag == "service_request_updates"
        fields = "service_request_id", "status", "description"
        return [tuple(map(each.findtext, fields)) for each in root.findall("request_update")]

    assert polled() == []
    phone.report(1.5, 1)
    waiting = id, "OPEN", "The dust is confirmed, and the street is waiting for a truck."
    assert polled() == polled() == [waiting]
    withdraw_links(hotspot=Hotspot.objects.get())
    unserved = id, "CLOSED", "The dust is confirmed, but no truck will spray this place."
    assert polled() == [waiting, unserved]
