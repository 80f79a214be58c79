import pytest

from drverify.programs import tuning


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(tuning, "_WORK", 3 * 10**8)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="problem.mps"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
