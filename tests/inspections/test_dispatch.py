from datetime import timedelta

import pytest
from django.utils import timezone

from fleet.events import sweep
from inspections.models import Alert, Duty, Offer, Report


@pytest.fixture
def crew(phone, colleague):
    """Three inspectors, 100 m, 300 m and 500 m from (1, 1). The farthest came on duty first."""
    far, middle = colleague("far").duty(3.5, 1), colleague("middle").duty(2.5, 1)
    return phone.duty(1.5, 1), middle, far


@pytest.fixture
def alert(crew, patrol):
    patrol.at("sightings", 1, 1)
    return Alert.objects.get()


def holders(crew):
    return [len(phone.alerts()) for phone in crew]


def run_out_of_time():
    Alert.objects.update(answer_by=timezone.now() - timedelta(seconds=1))
    sweep.send(None)


def test_alert_goes_to_the_nearest_on_duty(crew, alert):
    assert holders(crew) == [1, 0, 0]
    assert Offer.objects.get().metres == 100


def test_inspector_off_duty_or_deactivated_is_passed_over(crew, patrol, django_user_model):
    crew[0].duty(on=False)
    django_user_model.objects.filter(username="middle").update(is_active=False)
    patrol.at("sightings", 1, 1)

    assert Alert.objects.get().inspector.username == "far"
    assert Duty.objects.get(inspector__username="inspector").lat is None


def test_position_from_hours_ago_counts_as_unknown(crew, patrol):
    long_ago = timezone.now() - timedelta(hours=5)
    Duty.objects.filter(inspector__username="inspector").update(located_at=long_ago)
    patrol.at("sightings", 1, 1)

    assert holders(crew) == [0, 1, 0]


def test_declined_then_unanswered_goes_to_the_next_then_to_the_supervisor(crew, alert):
    for _resent in range(2):
        assert crew[0].send(f"alerts/{alert.pk}/decline").status_code == 204
    sweep.send(None)
    assert holders(crew) == [0, 1, 0]

    run_out_of_time()
    assert holders(crew) == [0, 0, 0]
    assert Alert.objects.unanswered().get() == alert
    assert [offer.answer for offer in alert.offers.all()] == ["declined", "timed_out"]


def test_accepting_gives_time_for_the_visit_but_not_for_ever(crew, alert):
    assert crew[0].send(f"alerts/{alert.pk}/accept").json()["state"] == "accepted"
    assert Alert.objects.get().answer_by > timezone.now() + timedelta(minutes=40)

    run_out_of_time()
    assert holders(crew) == [0, 1, 0]


def test_going_off_duty_passes_alerts_on(crew, alert):
    crew[0].duty(on=False)

    assert holders(crew) == [0, 1, 0]


def test_alert_with_nobody_on_duty_waits_for_the_first_to_come(phone, patrol):
    patrol.at("sightings", 1, 1)
    assert Alert.objects.unanswered().count() == 1

    assert len(phone.duty().alerts()) == 1


def test_nothing_here_closes_the_alert_and_plans_nothing(crew, alert):
    report = crew[0].report(1, 1, alert=alert.pk, outcome="nothing")

    assert (report["hotspot"], report["status"]["stage"]) == (None, "nothing")
    assert Alert.objects.get().state == "nothing"


def test_inspector_cannot_see_or_answer_the_alert_of_another(crew, alert):
    stranger = crew[2]

    assert stranger.read("alerts")["results"] == []
    assert stranger.get(f"/api/v1/alerts/{alert.pk}/").status_code == 404
    assert stranger.send(f"alerts/{alert.pk}/accept").status_code == 404
    assert stranger.send(f"alerts/{alert.pk}/decline").status_code == 404
    assert crew[0].send(f"alerts/{alert.pk}/confirm", {}).status_code == 403
    stranger.report(1, 1, alert=alert.pk, outcome="nothing")
    assert Alert.objects.get().is_open


def test_dust_confirmed_offline_outweighs_the_next_inspectors_nothing_here(crew, alert):
    run_out_of_time()
    crew[1].report(1, 1, alert=alert.pk, outcome="nothing")
    crew[0].report(1, 1, alert=alert.pk)

    assert Alert.objects.get().state == "confirmed"


def test_report_at_the_place_of_an_alert_answers_it(crew, alert):
    assert crew[2].report(1.2, 1)["alert"] == alert.pk
    assert holders(crew) == [0, 0, 0]


def test_withdrawing_a_mistaken_nothing_here_brings_the_alert_back(crew, alert):
    report = crew[0].report(1, 1, alert=alert.pk, outcome="nothing")
    crew[0].send(f"reports/{report['id']}/withdraw")

    assert holders(crew) == [1, 0, 0]


def test_supervisor_assigns(crew, alert, desk):
    assert desk.send(f"alerts/{alert.pk}/assign", {"inspector": "supervisor"}).status_code == 400
    assert desk.send(f"alerts/{alert.pk}/assign", {"inspector": "far"}).status_code == 200
    assert holders(crew) == [0, 0, 1]


def test_supervisor_dismisses_and_then_cannot_confirm(crew, alert, desk):
    desk.send(f"alerts/{alert.pk}/dismiss", {"reason": "Steam from a laundry"})

    assert holders(crew) == [0, 0, 0]
    assert desk.send(f"alerts/{alert.pk}/confirm", {}).status_code == 409
    assert not Report.objects.exists()


def test_supervisor_confirms_with_no_visit(alert, desk, supervisor):
    assert desk.send(f"alerts/{alert.pk}/confirm", {"severity": 3}).json()["state"] == "confirmed"

    report = Report.objects.get()
    assert (report.inspector, report.severity, report.links.count()) == (supervisor, 3, 4)
