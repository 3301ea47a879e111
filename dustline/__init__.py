"""The project: settings, URLs, the command line, and pages that span the apps."""
