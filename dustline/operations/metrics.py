"""Prometheus metrics. The city's are read from the database, so any web process gives them."""

from collections.abc import Iterator

from django.conf import settings
from django.db.models import Count, Min, Q, Sum
from django.utils import timezone
from prometheus_client import Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from common import messaging
from common.clock import now
from common.messaging.channel_layers import RedisLayer, channel_layer
from common.metrics import REGISTRY
from dustline.operations.health import health, worker_silences
from fleet.models import Pulse
from routing.models import Assignment, Hotspot, Plan

SOLVE_BUCKETS_S = (0.5, 1, 2, 5, 10, 30, 60, 300)


def metrics_page() -> bytes:
    """Every metric, in Prometheus's text format."""
    return generate_latest(REGISTRY)


class Services(Collector):
    def collect(self) -> Iterator[Metric]:
        yield _gauges("up", "1 if the part works, as in /healthz", "part", dict(health()))
        dropped = CounterMetricFamily(
            "dustline_dropped_messages", "That this process could not send", labels=["to"]
        )
        dropped.add_metric(["broker"], messaging.broker.dropped)
        if isinstance(layer := channel_layer(), RedisLayer):
            dropped.add_metric(["channel_layer"], layer.sender.dropped)
        yield dropped


class City(Collector):
    def collect(self) -> Iterator[Metric]:
        if not health()["database"]:
            return
        yield _gauges("queue_age_seconds", "How long work has waited", "queue", _queue_ages())
        yield _gauges("worker_silence_seconds", "Since a sign of life", "queue", worker_silences())
        yield _solve_times()
        counts = dict(Plan.objects.order_by().values_list("state").annotate(Count("pk")))
        yield _gauges("plans", "Plans", "state", {s: counts.get(s, 0) for s in Plan.State.values})

        on_the_road = Assignment.objects.filter(open=True)
        unanswered = on_the_road.filter(sent__acknowledged_at=None)
        hotspots = Hotspot.objects.filter(closed_at=None)
        proposed = Plan.objects.filter(state=Plan.State.PROPOSED).aggregate(at=Min("proposed_at"))
        yield _gauge("trucks", "Trucks in an open cycle", on_the_road.count())
        yield _gauge("unacknowledged_routes", "Not yet taken by the tablet", unanswered.count())
        yield _gauge(
            "unacknowledged_plans",
            "Plans with a route that its tablet has not taken",
            unanswered.values("sent__plan").distinct().count(),
        )
        yield _gauge(
            "proposal_age_seconds",
            "How long the oldest proposal has waited for a supervisor",
            (now() - proposed["at"]).total_seconds() if proposed["at"] else 0,
        )
        yield _gauge("open_hotspots", "Hotspots still to be sprayed", hotspots.count())
        overdue = hotspots.filter(deadline__lt=now()).count()
        yield _gauge("overdue_hotspots", "Open hotspots past their deadline", overdue)


def _queue_ages() -> dict[str, float]:
    oldest = Plan.objects.filter(state=Plan.State.QUEUED).aggregate(at=Min("created_at"))["at"]
    ages = {Pulse.SOLVES: max(0, (now() - oldest).total_seconds()) if oldest else 0}
    if sweep := Pulse.objects.filter(queue=Pulse.TASKS).first():
        # A sweep that is overdue is itself waiting in the queue.
        overdue = (timezone.now() - sweep.at).total_seconds() - settings.SWEEP_SECONDS
        ages[Pulse.TASKS] = max(sweep.waited, overdue)
    return ages


def _solve_times() -> Metric:
    within = {
        f"within_{n}": Count("pk", filter=Q(solve_seconds__lte=most))
        for n, most in enumerate(SOLVE_BUCKETS_S)
    }
    found = Plan.objects.aggregate(all=Count("solve_seconds"), sum=Sum("solve_seconds"), **within)
    buckets = [(str(most), found[name]) for most, name in zip(SOLVE_BUCKETS_S, within, strict=True)]
    return HistogramMetricFamily(
        "dustline_solve_seconds",
        "From a worker taking a plan to its proposal",
        buckets=[*buckets, ("+Inf", found["all"])],
        sum_value=found["sum"] or 0,
    )


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"dustline_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: dict[str, float]) -> Metric:
    family = GaugeMetricFamily(f"dustline_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


ProcessCollector(registry=REGISTRY)
REGISTRY.register(Services())
REGISTRY.register(City())
