"""Wiring: settings, addresses, the command line, and pages that span the apps."""
