"""Prometheus metrics that each process counts for itself."""

from prometheus_client import CollectorRegistry, Gauge, Histogram

REGISTRY = CollectorRegistry()
REQUESTS = Histogram(
    "dustline_request_seconds",
    "From a request's last byte to its answer, in this process",
    ["kind", "status"],
    buckets=(0.01, 0.05, 0.1, 0.25, 0.5, 1, 5, 30),
    registry=REGISTRY,
)
SOCKETS = Gauge("dustline_open_sockets", "Sockets open to this process", registry=REGISTRY)
