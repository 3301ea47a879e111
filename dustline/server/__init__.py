"""The web server and the workers, as threads of one process or each on its own."""
