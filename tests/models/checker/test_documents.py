"""A small compressed file cannot take much memory, and what hcf writes it reads."""

import gzip
import lzma
import tracemalloc

import pytest

import hcf
from hcf_models.checker import documents
from hcf_models.support.files import read_json, write_json

PACKERS = {".gz": gzip.compress, ".xz": lzma.compress}


@pytest.mark.parametrize("value", [b"[],", b"{},", b'{"a":{}},'])
@pytest.mark.parametrize("read", [read_json, hcf.load])
def test_a_bomb_is_refused_before_it_is_parsed(tmp_path, value, read):
    bomb = tmp_path / "bomb.json.gz"
    block = gzip.compress(value * (2**20 // len(value)))
    bomb.write_bytes(gzip.compress(b'{"tree": [') + block * 30 + gzip.compress(b"0]}"))
    tracemalloc.start()
    with pytest.raises(hcf.InputError, match="unpack it first"):
        read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 << 20


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_document_that_packs_too_well_is_written_so_that_it_opens(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(documents, "FREE_MEMORY", 1 << 20)
    document, path = {"rows": [[]] * 50_000}, tmp_path / f"honest.json{suffix}"
    write_json(path, document)
    assert read_json(path) == document
    path.write_bytes(PACKERS[suffix](repr(document).replace("'", '"').encode()))
    with pytest.raises(hcf.InputError, match="unpack it first"):
        read_json(path)
