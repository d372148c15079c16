"""A tar's headers are read without its contents, and every byte of it comes back."""

import io
import tarfile
import tracemalloc

import pytest

import ctwz
from corpus import kinds, packed, tars
from ctwz.api import members
from ctwz.format.tar import TarError
from ctwz.stream import blocks
from tests.support.samples import flip

TREE = tars.source_tree(500_000)
DATA = tars.tar(TREE)
OPTIONS = {"level": 1, "block_size": 200_192}
STREAM = ctwz.compress(DATA, **OPTIONS)


@pytest.fixture
def decoded(monkeypatch):
    """The offsets of the blocks that have been started."""
    offsets, real = [], blocks.decoding
    monkeypatch.setattr(
        blocks,
        "decoding",
        lambda record, *rest: offsets.append(record.header.offset) or real(record, *rest),
    )
    return offsets


def names_in(stream):
    return [entry.member.name for entry in members.entries(ctwz.open(io.BytesIO(stream)))]


def labels(stream):
    return {block.model for block in ctwz.scan(io.BytesIO(stream))}


def test_it_comes_back_and_is_no_larger():
    assert (labels(STREAM), ctwz.decompress(STREAM)) == ({"forest-1+tar"}, DATA)
    assert len(STREAM) < len(ctwz.compress(DATA, **OPTIONS, compat="1.1"))


@pytest.mark.parametrize("level", [0, 1])
def test_listing_decodes_no_block(decoded, level):
    stream = ctwz.compress(DATA, **OPTIONS | {"level": level})
    assert names_in(stream) == list(TREE)
    with tarfile.open(mode="r:", fileobj=ctwz.open(io.BytesIO(stream))) as archive:
        assert archive.getnames() == [name.decode().rstrip("/") for name in TREE]
    assert not decoded


def test_a_member_costs_only_its_own_block(decoded):
    name = list(TREE)[len(TREE) // 2]
    with tarfile.open(mode="r:", fileobj=ctwz.open(io.BytesIO(STREAM))) as archive:
        assert archive.extractfile(name.decode()).read() == TREE[name]
    assert decoded == [OPTIONS["block_size"]]


def test_reading_backwards_and_in_pieces():
    file = ctwz.open(io.BytesIO(STREAM))
    for position in (300_032, 512, 0, 150_000, len(DATA) - 700, 1500):
        file.seek(position)
        assert file.read(100) + file.read(500) == DATA[position : position + 600]


def test_packed_members_are_unpacked_too(decoded):
    pages = {name: packed.gzip(page) for name, page in list(TREE.items())[:60] if len(page) > 7000}
    data = tars.tar(pages | {b"text": kinds.phrases(150_000)})
    stream = ctwz.compress(data, level=1, block_size=160_000)
    assert "forest-1+unpack+tar" in labels(stream)
    assert (names_in(stream), decoded) == ([*pages, b"text"], [])
    assert ctwz.decompress(stream) == data


def test_a_window_keeps_its_far_repeats_and_gains_an_index(decoded):
    noise = kinds.noise(150_000)
    data = tars.tar({b"one": noise, b"two": noise})
    stream = ctwz.compress(data, level=1, long=True, block_size=140_000)
    assert labels(stream) == {"forest-1+long+tar"}
    assert len(stream) < 1.01 * len(noise)
    assert (names_in(stream), decoded) == ([b"one", b"two"], [])
    assert ctwz.decompress(stream) == data


@pytest.mark.parametrize("direction", ["in", "out"])
def test_a_window_is_not_held_twice(direction):
    data = tars.tar(dict.fromkeys((b"%d" % i for i in range(64)), kinds.text(100_000) * 10))
    options = {"level": 0, "long": True, "block_size": 1 << 20, "threads": 1}
    stream = ctwz.compress(data, **options)
    assert labels(stream) == {"sorted+long+tar"}
    tracemalloc.start()
    try:
        if direction == "in":
            ctwz.compress(data, **options)
        else:
            with ctwz.open(io.BytesIO(stream)) as file:
                file.read(1000)
                assert sum(map(len, iter(file.read1, b""))) == len(data) - 1000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * len(data)


ODD = {
    "cut in a member": DATA[:300_000],
    "cut in a header": DATA[: DATA.index(b"tree/file50") + 200],
    "no end marker": DATA[:-1024],
    "data after the end": DATA + kinds.text(9000),
    "two tars": DATA + DATA[:9999],
    "a damaged header": flip(DATA, DATA.index(b"tree/file30")),
    "a tar in a tar": tars.tar({b"inner.tar": DATA, b"after": b"it"}),
    "padding that is not zero": DATA.replace(bytes(300) + b"tree/", b"?" * 300 + b"tree/"),
    "above 8 GiB": tars.header(b"huge", 9 << 30) + DATA,
    "only headers": tars.tar({b"%d" % number: b"" for number in range(600)}),
    "noise": tars.tar({b"noise": kinds.noise(300_000)}),
}


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("block_size", [131_077, 1 << 24])
def test_odd_tars_come_back(name, block_size):
    options = {"level": 0, "block_size": block_size}
    limit = ctwz.Compressor(**options, compat="1.1").memory_needed(len(ODD[name]))
    stream = ctwz.compress(ODD[name], **options, memory=limit)
    assert ctwz.decompress(stream, memory=limit) == ODD[name]
    assert len(stream) < 1.01 * len(ctwz.compress(ODD[name], **options, compat="1.1")) + 60


def test_damage_gives_the_right_listing_or_an_error():
    tree = {b"name%d" % number: bytes(30_000 + number) for number in range(5)}
    stream, errors = ctwz.compress(tars.tar(tree), level=0), 0
    assert labels(stream) == {"sorted+tar"}
    for place in range(len(stream)):
        try:
            assert names_in(flip(stream, place)) == list(tree)
        except (ctwz.CtwzError, TarError):
            errors += 1
    assert 50 < errors < len(stream)
