from inspections.admin import alerts, keys, reports, rules, sensors

__all__ = ["alerts", "keys", "reports", "rules", "sensors"]
