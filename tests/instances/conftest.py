import itertools

import pytest

from hcf_instances import load


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name, each time in a new folder."""
    folders = itertools.count()

    def save(content, name="graph.txt"):
        path = tmp_path / str(next(folders)) / name
        path.parent.mkdir()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(write):
    """Load a file, and describe it as "a-b:2 b-c z": sorted edges, then isolated vertices."""

    def describe(content, name="graph.txt", **options):
        instance = load(write(content, name), **options)
        labels, linked = instance.labels, set(instance.edges.ravel().tolist())
        edges = [
            "-".join(sorted((labels[u], labels[v]))) + (f":{c:.12g}" if c != 1 else "")
            for (u, v), c in zip(instance.edges.tolist(), instance.similarity, strict=True)
        ]
        lone = [label for v, label in enumerate(labels) if v not in linked]
        return " ".join(sorted(edges) + sorted(lone))

    return describe
