import pytest

from routing.city.importing import import_streets


@pytest.fixture
def load(db, tmp_path):
    def load(content, **options):
        (path := tmp_path / "streets").write_bytes(content)
        return import_streets(path=path, **options)

    return load
