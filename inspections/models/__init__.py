from inspections.models.alerts import Alert, ComplaintUpdate, Detection, Duty, Offer
from inspections.models.reports import Photo, Report, ReportLink
from inspections.models.rules import Rules
from inspections.models.sources import Reading, Sensor, SourceKey, TrafficCount, TrafficSite

__all__ = [
    "Alert",
    "ComplaintUpdate",
    "Detection",
    "Duty",
    "Offer",
    "Photo",
    "Reading",
    "Report",
    "ReportLink",
    "Rules",
    "Sensor",
    "SourceKey",
    "TrafficCount",
    "TrafficSite",
]
