"""The format pages are enough to write a decoder: tests/reference is one."""

import random

import pytest

import ctwz
from corpus import kinds, tables
from ctwz import _core
from ctwz.models.forest import LARGE, Forest
from ctwz.models.forest.presets import PRESETS
from tests import reference
from tests.golden.cases import CASES
from tests.golden.files import CURRENT
from tests.reference import page
from tests.reference.block import decode_block


class Bits:
    """A plan is plain bits, so a payload can start with any plan."""

    def __init__(self):
        self.text = "0"  # the range starts as 2**64 - 1, and is cut to 2**63

    def put(self, value, count):
        self.text += format(value, f"0{count}b") if count else ""

    def number(self, value):
        self.put(value.bit_length(), 5)
        self.put(value, value.bit_length())


def random_layouts(bits, noise, whole):
    """Two, whose rules are for the first columns and mostly refer to them."""

    def source():
        bits.put(noise.randrange(5), 6)
        bits.put(noise.randrange(4), 2)

    bits.number(2)
    for _ in range(2):
        for byte in noise.choice(b",\0"), ord('"'), 0:
            bits.put(byte, 8)
        bits.number(3)
        for column in range(3):
            bits.put(column + 1, 6)
            bits.put(256 + noise.randrange(1, 9), 9)  # a width
            bits.put(1, 3)
            bits.put(1, 2)
            source()
            bits.put(1, 1)
            bits.put(noise.getrandbits(7), 7)  # the decimals and the clock
            source()
            bits.put(2, 3)
            for _ in range(2):
                source()
                source()
                bits.number(noise.getrandbits(31))
                bits.put(noise.randrange(32), 5)
            if whole:
                bits.put(noise.getrandbits(3), 3)  # the notation, and whether errors are coded


def random_payload(pieces, groups, seed, whole):
    """A plan, and then noise. It decodes to bytes that reach every corner of the model."""
    noise, bits = random.Random(seed), Bits()
    bits.put(groups, 3)
    for _ in range(15 + 15 * groups if groups else 0):
        bits.put(noise.randrange(128), 8)
    for kind, length, argument in pieces:
        bits.put(kind, 4)
        bits.put(1, 1)
        bits.number(length - 1)
        if kind in (4, 5, 6, 8, 15, *page.TABULAR):
            bits.number(argument)
    used = {kind for kind, _, _ in pieces}
    if used & set(page.TABULAR):
        random_layouts(bits, noise, whole)
    if used & {0, 14}:
        bits.put(0, 6)  # the primers take the plain decoder long, and have a test of their own
    bits.put(noise.getrandbits(1200), 1200 + -len(bits.text) % 8)
    return int(bits.text, 2).to_bytes(len(bits.text) // 8, "big")


def test_it_reads_what_ctwz_writes():
    text, noise = kinds.text(900), kinds.noise(100)
    packed = ctwz.compress(text + noise, block_size=450, name=b"a", mtime_ns=1)
    assert len(packed) < len(text + noise)
    packed += ctwz.compress(b"") + bytes(3)
    assert reference.decompress(packed) == text + noise
    with pytest.raises(ValueError, match="checksum"):
        reference.decompress(packed[:60] + bytes([packed[60] ^ 1]) + packed[61:])


@pytest.mark.parametrize(
    ("preset", "depth", "groups"),
    [
        (1, None, 2),
        pytest.param(5, 8, 0, marks=pytest.mark.slow),
        (6, None, 0),
        pytest.param(9, None, 7, marks=pytest.mark.slow),
        pytest.param(11, None, 0, marks=pytest.mark.slow),
        (16, 16, 3),
        pytest.param(19, None, 0, marks=pytest.mark.slow),
        (21, None, 1),
        (25, 16, 0),
        (26, None, 3),
    ],
)
@pytest.mark.parametrize(
    "pieces",
    [
        [(0, 40, 0), (1, 20, 0), (8, 30, 25), (2, 20, 0), (15, 9, 3)],
        [(3, 20, 0), (7, 5, 0), (4, 40, 7), (6, 40, 1)],
        [(6, 30, 0), (5, 51, 4), (5, 40, 16), (8, 9, 500)],
        [(10, 120, 0), (11, 30, 1), (14, 20, 0), (12, 30, 2), (13, 30, 1), (10, 60, 1)],
    ],
    ids=["text", "binary", "filtered", "tabular"],
)
def test_it_agrees_with_the_kernel_on_any_payload(pieces, preset, depth, groups):
    model, size = Forest(preset, depth), sum(length for _, length, _ in pieces)
    payload = random_payload(pieces, groups, seed=preset, whole=model.compact)
    assert decode_block(model.descriptor(), payload, size) == _core.decode(model, payload, size)


@pytest.mark.parametrize(
    ("source", "level"),
    [
        pytest.param(tables.json_lines, 6, marks=pytest.mark.slow),
        *(
            pytest.param(source, 7 if source is tables.log else 1, marks=pytest.mark.slow)
            for source in tables.SOURCES
        ),
        (tables.csv, 6),
        (tables.measurements, 1),
        pytest.param(kinds.text, 6, marks=pytest.mark.slow),
    ],
)
def test_it_reads_each_tabular_kind_and_a_primer(source, level):
    data = source(12_000 if source is tables.measurements else 2560)
    assert reference.decompress(ctwz.compress(data, level=level)) == data


@pytest.mark.parametrize("modelled", [0, LARGE])
@pytest.mark.parametrize("preset", PRESETS)
def test_the_page_lists_the_presets(preset, modelled):
    row, listed = PRESETS[preset], page.preset(preset)
    for name, value in vars(listed).items():
        if name != "id" and not name.endswith("schedule"):
            assert getattr(row, name.lower()) == value, name
    for kind in row.kinds:
        ours = Forest(preset).profile(kind, modelled)
        theirs = page.profile(listed, kind, None, modelled)
        assert [list(pair) for tree in ours.trees for pair in tree] == theirs.contexts
        assert sum(len(tree) - 1 for tree in ours.trees) == len(theirs.parents)
        assert [list(pair) for pair in ours.selectors] == theirs.selectors
        assert (list(ours.match_orders), ours.slowest_rate) == (theirs.orders, theirs.slowest_rate)
        assert ours.flag_threshold == 1024 - theirs.flag_limit << 22
        assert (ours.runs, ours.layered) == (listed.runs, listed.layered)
        schedules = [listed.base_schedule, listed.correction_schedule, listed.run_schedule]
        assert [list(schedule) for schedule in ours.schedules] == schedules


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name in CASES if name.startswith("kind-")] + ["tables-6", "tables-9"]
)
def test_it_reads_the_golden_file_of_each_kind(name):
    assert reference.decompress((CURRENT / f"{name}.ctwz").read_bytes()) == CASES[name].original()
