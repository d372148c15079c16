"""The AVX2 build and the portable build are the same model."""

from importlib import import_module

import pytest

from corpus import kinds
from ctwz import _core
from ctwz.models.forest import IDS, Forest
from tests.golden.cases import every_table
from tests.support.marks import slow_but


@pytest.mark.skipif(_core.SIMD != "avx2", reason="this machine runs only the portable build")
@pytest.mark.parametrize("preset", slow_but({6, 16, *range(21, 27)}, IDS))
def test_both_builds_write_the_same_bytes(preset, monkeypatch):
    data = b"".join(source(8192) for sources in kinds.KINDS.values() for source in sources)
    data += every_table(5120)
    payload = _core.encode(Forest(preset), data)
    portable = import_module("ctwz.kernels.forest.portable")
    monkeypatch.setitem(_core.ENGINES, "forest", portable.__name__)
    assert _core.engine("forest") is portable
    assert _core.encode(Forest(preset), data) == payload
    assert _core.decode(Forest(preset), payload, len(data)) == data
