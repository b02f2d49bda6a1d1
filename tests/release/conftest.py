import pytest

pytest.register_assert_rewrite("tests.release.probes")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, which holds the recorded inputs and study files."""
    from tests.release.probes import copy_inputs

    copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISTPLAN_DEBUG", raising=False)
    return tmp_path
