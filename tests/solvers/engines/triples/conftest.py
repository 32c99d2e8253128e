import pytest

from hcf_solvers.engines.triples import renewal


@pytest.fixture
def uncut(monkeypatch):
    """Without cuts, small graphs need branching too."""
    monkeypatch.setattr(renewal, "drawn_patterns", lambda columns: [])
