"""ARM64 code: when it is recognised, and that its filter loses nothing."""

import lzma
import struct

import numpy as np
import pytest

import ctwz
from corpus import arm64, kinds
from ctwz import _core, models
from ctwz.models.forest.kinds import ARM64
from tests.reference.block import decode_block
from tests.support.marks import slow_but

CODE = arm64.library(40_000)


def origins(data, **options):
    pieces = _core.score(models.choose(**options), data)["pieces"]
    return {argument for kind, _, argument in pieces if kind == ARM64}


def with_every_edge(code):
    """Branches whose offsets, before or after the filter, are at the ends of the near ones."""
    words = list(struct.unpack(f"<{len(code) // 4}I", code))
    edges = [(side, slip) for side in (-4096, 0, 4096, 2**25) for slip in (-1, 0, 1)]
    for index, (side, slip) in zip(range(20, len(words) - 3, 25), edges * 99, strict=False):
        words[index] = 0x14000000 | (side + slip) % 2**26
        words[index + 1] = 0x14000000 | (side + slip - 2**25 - index - 1) % 2**26
        words[index + 2] = 0x90000000 | int.from_bytes(kinds.noise(4, index)) & 0x60FFFFFF
    return struct.pack(f"<{len(words)}I", *words)


@pytest.mark.parametrize("level", [0, 6])
@pytest.mark.parametrize("before", [0, 1, 2, 3, 512, 9001])
def test_pages_are_counted_from_the_header_wherever_it_lies(level, before):
    data = kinds.binary(before) + CODE[:-1]
    assert origins(data, level=level) == {-before % 4096}
    assert ctwz.decompress(ctwz.compress(data, level=level)) == data


def test_code_without_a_header_is_still_aligned():
    assert origins(CODE[65:], level=0) == {1}


@pytest.mark.parametrize("level", [0, 1, 6, 9])
def test_it_is_smaller_than_in_release_1_1_and_than_xz(level):
    size = len(ctwz.compress(CODE, level=level))
    assert size < 0.92 * len(ctwz.compress(CODE, level=level, compat="1.1"))
    assert size < len(lzma.compress(CODE))
    assert not origins(CODE, level=level, compat="1.1")


@pytest.mark.parametrize("level", [0, 6])
def test_every_edge_of_the_filter_and_a_copy_that_ends_within_an_instruction(level):
    data = with_every_edge(CODE) + CODE[4000:4003] + CODE[8003:20_001] * 2 + CODE[30_002:]
    assert origins(data, level=level)
    assert ctwz.decompress(ctwz.compress(data, level=level)) == data


@pytest.mark.parametrize("level", slow_but({6}, [6, 7]))
def test_the_plain_decoder_agrees(level):
    model, data = models.choose(level=level), with_every_edge(CODE[:600])
    assert origins(data, level=level)
    assert decode_block(model.descriptor(), _core.encode(model, data), len(data)) == data


def test_other_data_is_not_taken_for_it():
    normal = np.random.default_rng(0).normal(size=5000)
    others = [source(9000) for sources in kinds.KINDS.values() for source in sources]
    others += [(normal * scale).astype("<f4").tobytes() for scale in (0.001, 0.03, 1, 1e9)]
    assert not any(origins(data, level=0) for data in others)
