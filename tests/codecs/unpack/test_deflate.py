"""Streams from any packer come back bit for bit, and the usual ones cost next to nothing."""

import random
import zlib
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpus import kinds, packed
from corpus.deflate import deflate
from ctwz.kernels.unpack.streams import Recipe, inflate

from .support import TEXT, assert_seen_into, raw, size_of

FINISHED = 1
MIXED = TEXT + bytes(700) + kinds.binary(8000) + kinds.noise(2000) + kinds.phrases(60_000)
is_classic = pytest.mark.skipif("ng" in zlib.ZLIB_RUNTIME_VERSION, reason="this is zlib-ng")


def recipe_of(stream):
    """As far as the stream is sound, it must be rebuilt."""
    plain, _, end, *_ = inflate(stream, 0, b"", 1 << 22, 1 << 40, 0)
    if not end:
        return b""
    recipe = Recipe(room=2 * len(stream) + 1000)
    assert recipe.write_stream(stream, 0, end, plain, 0, int)
    payload, size = recipe.finish(), -(-end // 8)
    assert Recipe(payload=payload).read_stream(0, plain, 0, size, int) == stream[:size]
    return payload


@is_classic
@pytest.mark.parametrize("size", [20_000, 200_000])
@pytest.mark.parametrize("level", [1, 6, 9])
def test_an_odd_packer_does_not_spoil_the_next_stream(level, size):
    recipe, odd = Recipe(room=1 << 20), deflate(TEXT, oddness=0.3)
    for stream in (odd, odd, raw(kinds.phrases(size), level)):
        before = recipe.bits
        plain, _, end, *_ = inflate(stream, 0, b"", 1 << 22, 1 << 40, 0)
        assert recipe.write_stream(stream, 0, end, plain, 0, int)
    assert recipe.bits - before < 8 * 40


@pytest.mark.parametrize("trail", [3, 1000, 1 << 20])
def test_a_trail_changes_no_bytes_and_hides_no_fault(trail):
    stream = deflate(TEXT[:5000], oddness=0.05)

    def rebuilt(damage):
        writer = Recipe(room=len(stream), trail=trail)
        writer.write_stream(stream, 0, 8 * len(stream), TEXT[:5000], 0, int)
        payload = writer.finish()
        assert payload == recipe_of(stream)
        reader = Recipe(payload=payload[:20] + bytes([payload[20] ^ damage]) + payload[21:])
        reader.follow(writer)
        return reader.read_stream(0, TEXT[:5000], 0, len(stream), int)

    assert rebuilt(0) == stream != rebuilt(1)


SOURCES = [TEXT[:3000], bytes(1500), b"ab" * 400, kinds.noise(500), kinds.binary(1500)]
PLAIN = st.lists(st.tuples(st.sampled_from(SOURCES), st.integers(0, 3000)), max_size=3).map(
    lambda parts: b"".join(source[:size] for source, size in parts)
)


@settings(max_examples=60)
@given(PLAIN, st.integers(0, 999), st.sampled_from([0, 0.03, 0.3]), st.sampled_from([9, 300]))
def test_any_legal_stream_and_its_mutations(plain, seed, oddness, block):
    stream, dice = deflate(plain, seed, oddness, block), random.Random(seed)
    assert zlib.decompress(stream, -15) == plain
    assert inflate(stream, 0, b"", 1 << 22, 1 << 40, 0)[:2] == (plain, FINISHED)
    recipe_of(stream)
    for _ in range(10):
        mutated = bytearray(stream)
        mutated[dice.randrange(len(stream))] ^= 1 << dice.randrange(8)
        recipe_of(bytes(mutated[: dice.choice([len(stream), dice.randint(0, len(stream))])]))


@is_classic
@pytest.mark.parametrize(
    "options",
    [
        *((level,) for level in range(10)),
        *((6, memory) for memory in (7, 9)),
        *((6, 8, how) for how in (zlib.Z_FILTERED, zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE, zlib.Z_FIXED)),
    ],
    ids=str,
)
def test_zlib_s_choices_are_foreseen(options):
    stream = raw(MIXED, *options)
    assert len(recipe_of(stream)) < len(stream) / 200


def test_a_block_may_have_more_tokens_than_a_section():
    plain = bytes(random.Random(1).choices(range(144), k=300_000))
    bits = "110" + "".join(f"{byte + 48:08b}" for byte in plain) + "0" * 7
    stream = int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")
    assert zlib.decompress(stream, -15) == plain
    assert len(recipe_of(stream)) < 400


@pytest.mark.parametrize("flush", [zlib.Z_SYNC_FLUSH, zlib.Z_FULL_FLUSH, zlib.Z_PARTIAL_FLUSH])
def test_flush_markers_and_empty_blocks(flush):
    packer = zlib.compressobj()
    parts = (
        packer.compress(TEXT[at : at + 6000]) + packer.flush(flush) for at in range(0, 42_000, 6000)
    )
    assert_seen_into(b"".join(parts) + packer.flush(), slack=400)


def test_stored_blocks_are_joined():
    assert size_of(zlib.compress(TEXT * 3, 0)) < size_of(TEXT * 3) + 30


def test_unused_codes_and_odd_spellings():
    assert_seen_into(packed.gzip(TEXT, partial(deflate, oddness=0.01)), slack=400)


def test_a_preset_dictionary():
    packer = zlib.compressobj(zdict=TEXT[:5000])
    stream = packer.compress(TEXT) + packer.flush()
    assert size_of(stream) <= size_of(stream, unpack=False)


@pytest.mark.parametrize("ending", [b"", b"\xff" * 3, b"stray bits" * 9], ids=len)
def test_the_sound_part_of_a_cut_stream_is_unpacked(ending):
    stream = packed.gzip(TEXT, raw)[:-300]
    assert_seen_into(stream + ending, zlib.decompressobj(31).decompress(stream), slack=300)


@pytest.mark.parametrize("place", [20, 3000, -2000, -6, -2])
def test_damage_anywhere(place):
    stream = bytearray(packed.gzip(TEXT, raw))
    stream[place] ^= 0x55
    assert size_of(bytes(stream)) <= size_of(bytes(stream), unpack=False) - 500 * (place < 0)
