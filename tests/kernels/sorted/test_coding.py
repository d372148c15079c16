"""Level 0's engine: round trips, damage, scoring and cancellation."""

import threading
import time

import numpy as np
import pytest

import ctwz
from corpus import kinds
from ctwz import _core
from ctwz.errors import Cancelled
from ctwz.models.sorted import LONGEST_PART
from tests.golden.cases import CHUNK, every_kind
from tests.support.marks import slow_but

from .settings import HALVED, MODELS, RELEASED
from .settings import USUAL as MODEL
from .strings import SHAPES, counter, strings

SOURCES = [source for group in kinds.KINDS.values() for source in group]
CHAIN = 1 << 14
BATCH = 1 << 16  # runs


def encode(data, model=MODEL):
    """Even if that saves nothing."""
    return _core.encode(model, data, limit=3 * len(data) + 100)


def round_trip(data, models=None):
    for model in models or MODELS.values():
        assert _core.decode(model, encode(data, model), len(data)) == data


def kinds_in(data):
    return [list(kinds.KINDS)[kind] for kind, _, _ in _core.score(MODEL, data)["pieces"]]


def letters(size):
    """Quick to make, and with no repeat long enough to be copied."""
    return np.random.default_rng(size).integers(ord("a"), ord("c"), size, np.uint8).tobytes()


@pytest.mark.parametrize("shape", SHAPES)
def test_every_length_up_to_300(shape):
    for data in strings(shape, range(1, 301)):
        round_trip(data)


@pytest.mark.parametrize("edge", [512, CHAIN, 2 * CHAIN, 64 * CHAIN, 192 * CHAIN])
def test_the_edges_of_tiles_and_chains(edge):
    for size in (edge - 1, edge, edge + 1):
        round_trip(letters(size), [RELEASED if edge == 64 * CHAIN else MODEL])


def test_the_edge_of_a_batch():
    """There are about half as many runs as letters, so these have a few more or fewer."""
    data = letters(2 * BATCH + 1000)
    for size in range(2 * BATCH - 1000, len(data), 50):
        round_trip(data[:size], [HALVED])


@pytest.mark.parametrize("extra", slow_but({0}, [-1, 0, 1]))
def test_the_edge_of_a_part(extra):
    data = letters(LONGEST_PART + extra)
    round_trip(data, [MODEL])


@pytest.mark.parametrize("size", [4095, 4096, 4097, 8192])
def test_the_edges_of_blocks(size):
    data = kinds.text(size)
    assert ctwz.decompress(ctwz.compress(data, level=0, block_size=4096)) == data


@pytest.mark.parametrize("source", SOURCES)
def test_every_kind_of_data_at_odd_places(source):
    round_trip(b"\x01" + source(20_001) + kinds.text(999) + source(9000))


def test_a_run_too_long_for_the_wide_digit():
    data = np.frombuffer(letters(1_800_000), np.uint8).copy()
    data[::2] = ord("-")
    round_trip(data.tobytes())


def test_samples_with_the_largest_errors():
    samples = np.frombuffer(kinds.audio(40_000), np.int16).copy()
    samples[100::401], samples[101::401] = -32768, 32767
    assert kinds_in(samples.tobytes()) == ["SAMPLES"]
    round_trip(samples.tobytes())


@pytest.mark.parametrize("loudness", [100, 600, 2000])
@pytest.mark.parametrize("header", [b"", bytes(range(60, 104))])
def test_a_twin_channel_is_nearly_free(loudness, header):
    noise = np.random.default_rng(1).normal(0, loudness, 50_000)
    mono = np.convolve(noise, 0.9 ** np.arange(60)).astype("<i2")
    twins, alone = (len(encode(header + mono.repeat(count).tobytes())) for count in (2, 1))
    assert twins < 1.03 * alone


def test_channels_that_are_unrelated_lose_nothing_by_it():
    data = kinds.stereo(100_000)
    assert len(encode(data)) < len(encode(data, RELEASED))


@pytest.mark.parametrize("source", [kinds.text, counter, letters])
def test_halves_cost_little(source):
    data = source(250_000)
    assert len(encode(data, HALVED)) < 1.02 * len(encode(data, RELEASED)) + 300


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (kinds.text, ["BINARY"]),
        (kinds.x86_64, ["X86"]),
        (kinds.image, ["SAMPLES"]),
        (kinds.noise, ["RAW"]),
        (kinds.copies, ["BINARY", "COPY"]),
    ],
)
def test_the_look_at_the_block(source, expected):
    assert kinds_in(source(40_000)) == expected


@pytest.mark.skipif(_core.SIMD != "avx2", reason="this machine runs only the portable build")
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_both_builds_write_the_same_bytes(monkeypatch, model):
    data = b"".join(source(5 * CHUNK) for source in SOURCES)
    payload = encode(data, model)
    monkeypatch.setitem(_core.ENGINES, "sorted", "ctwz.kernels.sorted.portable")
    assert _core.engine("sorted").__name__.endswith(".portable")
    assert encode(data, model) == payload
    assert _core.decode(model, payload, len(data)) == data


def with_first_row(payload, row, bits):
    """Six bits come before it in a block of one piece."""
    shift = 8 * len(payload) - 6 - bits
    number = int.from_bytes(payload) & ~((1 << bits) - 1 << shift) | row << shift
    return number.to_bytes(len(payload))


def test_a_wrong_starting_index_is_corrupt_or_gives_other_bytes():
    data = kinds.text(400)
    payload, outcomes = encode(data), []
    for row in range(512):
        try:
            outcomes.append(_core.decode(MODEL, with_first_row(payload, row, 9), 400) == data)
        except ctwz.CorruptError as error:
            outcomes.append(str(error).removeprefix("corrupt data: "))
    assert set(outcomes[400:]) == {"a starting index is past the end"}
    assert outcomes.count(True) == 1
    assert outcomes.count("the links do not make one chain") > 300


def test_a_run_past_the_end_is_corrupt():
    with pytest.raises(ctwz.CorruptError, match="run goes past the end"):
        _core.decode(MODEL, with_first_row(encode(b"a" * 200), 0, 8), 199)


def test_a_cycle_is_corrupt_even_if_the_walk_ends_where_it_should():
    """With row 1, the walk comes to a link that leads to itself, by way of that very row."""
    with pytest.raises(ctwz.CorruptError, match="one chain"):
        _core.decode(MODEL, with_first_row(encode(b"a" * 200), 1, 8), 200)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_costs_add_up_and_fall_on_the_right_bytes(model):
    start = every_kind(CHUNK)
    data = start + b"ab" * 5000 + letters(40_000) + kinds.text(40_000, seed=5)
    costs = np.zeros(len(data), np.float32)
    bits = _core.score(model, data, None, costs.data)["bits"]
    assert bits == pytest.approx(8 * len(encode(data, model)), abs=40)
    assert costs.sum(dtype=np.float64) == pytest.approx(bits, rel=1e-5)
    ours = costs[len(start) :]
    assert ours[2000:10_000].mean() < 0.05
    assert ours[10_000:50_000].mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("direction", ["encode", "decode"])
def test_a_block_shows_progress_and_can_be_cancelled_midway(direction):
    data, monitor = letters(6 << 20), _core.Monitor()
    arguments = (data,) if direction == "encode" else (encode(data), len(data))

    def cancel_once_started():
        while not monitor.done:
            time.sleep(0)
        monitor.cancel()

    threading.Thread(target=cancel_once_started, daemon=True).start()
    with pytest.raises(Cancelled):
        getattr(_core, direction)(MODEL, *arguments, monitor)
    assert 0 < monitor.done < len(data)
