import time

# For anything that a test waits for. It only ends a test that has failed, so it is generous.
PATIENCE_S = 120


def wait_for(condition):
    """Return the condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value
