"""The suffix sort, against the definition."""

from itertools import product

import numpy as np
import pytest

from corpus import kinds
from ctwz.kernels.sorted.suffixes.sort import sorted_entries

from .strings import SHAPES, strings


def suffixes(data):
    entries = np.frombuffer(sorted_entries(data), np.uint32)
    order = (entries >> 8).astype(np.int64)
    before = np.frombuffer(data, np.uint8)[order - 1]
    assert np.array_equal((entries & 255)[order > 0], before[order > 0])
    return order


def check_naively(data):
    assert suffixes(data).tolist() == sorted(range(len(data)), key=lambda i: data[i:]), data


def check_in_linear_time(data):
    """An order is right if it sorts the pairs of a first byte and the rank of what follows it."""
    order = suffixes(data)
    ranks = np.zeros(len(data) + 1, np.int64)
    ranks[order] = np.arange(1, len(data) + 1)
    pairs = np.frombuffer(data, np.uint8)[order].astype(np.int64) << 32 | ranks[order + 1]
    assert ranks[:-1].all()
    assert (np.diff(pairs) > 0).all()


@pytest.mark.parametrize(("alphabet", "longest"), [(b"\x00\xff", 11), (b"abc", 7)])
def test_every_short_string(alphabet, longest):
    for size in range(1, longest + 1):
        for string in product(alphabet, repeat=size):
            check_naively(bytes(string))


@pytest.mark.parametrize("shape", SHAPES)
def test_seeded_strings_against_a_naive_sort(shape):
    for data in strings(shape, [*range(1, 301), *range(301, 3000, 97)]):
        check_naively(data)


@pytest.mark.parametrize("shape", SHAPES)
def test_longer_strings(shape):
    for data in strings(shape, [20_000, 40_001, 65_536]):
        check_in_linear_time(data)


def test_more_substrings_than_the_cache_and_the_buckets_hold():
    check_in_linear_time(kinds.text(100_000) + np.random.default_rng(0).bytes(1_500_000))


def noisy_copies(size, period, changes, seed):
    """A zigzag that repeats but for some changes, so that names tie for long and then differ."""
    dice = np.random.default_rng(seed)
    data = np.resize(dice.integers(0, 128, period, np.uint8), size)
    data[dice.integers(0, size, changes)] = dice.integers(0, 128, changes, np.uint8)
    data[::2] += 128
    return data.tobytes()


@pytest.mark.slow
def test_names_so_wide_that_a_key_holds_only_one():
    """There are over 2**20 names, and yet too few for doubling."""
    data = np.random.default_rng(0).integers(0, 103, 9_000_000, np.uint8)
    data[::2] += 128
    check_in_linear_time(data.tobytes())


@pytest.mark.slow
@pytest.mark.parametrize("bits", range(10, 25))
def test_names_of_every_width(bits):
    for copies, spacing in [(1, 1000), (3, 300), (9, 40)]:
        check_in_linear_time(
            noisy_copies(1 << bits, (1 << bits) // copies, (1 << bits) // spacing, bits)
        )


@pytest.mark.slow
@pytest.mark.parametrize("repeated", [False, True])
def test_the_most_lms_positions_that_a_part_can_have(repeated):
    data = np.random.default_rng(0).integers(0, 128, 1 << 24, np.uint8)
    data[::2] += 128
    check_in_linear_time(data[: 1 << 23].tobytes() * 2 if repeated else data.tobytes())
