import pytest

from tests.guidance.sketch import Sketch


@pytest.fixture
def sketch(db):
    return Sketch()
