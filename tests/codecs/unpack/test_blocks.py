"""A stream of any length is cut into blocks, and all that works on blocks works on those."""

import base64
import io
import multiprocessing
import zlib
from concurrent.futures import ProcessPoolExecutor

import pytest

import ctwz
from corpus import kinds, packed, tars
from ctwz.codecs.unpack.builder import Builder, Comparison
from ctwz.codecs.unpack.encoder import writing
from ctwz.codecs.unpack.encoder.scanner import Scanner
from ctwz.codecs.unpack.encoder.splitter import Splitter
from tests.codecs.repeats.test_views import NEW as DATABASE
from tests.support.samples import flip, split

from .support import TEXT, assert_left_alone, is_unpacked, raw, size_of

PLAIN = kinds.text(900_000)
DATA = packed.gzip(PLAIN, raw)
SMALL = packed.gzip(TEXT, raw)
OPTIONS = {"level": 1, "block_size": 300_000}
STREAM = ctwz.compress(DATA, **OPTIONS)
BLOCKS = list(ctwz.scan(io.BytesIO(STREAM)))


def test_blocks_are_cut_by_what_is_inside():
    assert is_unpacked(STREAM) == [True] * 4
    assert sum(block.size for block in BLOCKS) == len(DATA)
    assert len(STREAM) < 0.9 * len(DATA)
    assert ctwz.decompress(STREAM) == DATA


NESTED = {
    "stored": lambda: zlib.compress(DATA, 0),
    "zip": lambda: packed.zip_file({"a": TEXT[:999], "b.gz": DATA, "c": TEXT[:99]}, raw, "<III"),
    "base64": lambda: base64.encodebytes(DATA),
    "one line": lambda: base64.b64encode(DATA).replace(b"/", b"\\/"),
    "chunks": lambda: packed.in_chunks(zlib.compress(PLAIN), 13),
    "one chunk": lambda: packed.in_chunks(zlib.compress(PLAIN), 1 << 20),
}


@pytest.mark.parametrize("name", NESTED)
def test_an_inner_stream_goes_on_in_the_next_block(name):
    stream = ctwz.compress(NESTED[name](), level=1, block_size=500_000)
    assert is_unpacked(stream) == [True] * len(is_unpacked(stream)) != [True]
    assert ctwz.decompress(stream) == NESTED[name]()
    assert len(stream) < 0.87 * len(DATA)  # with a window of noise, which large blocks hide


@pytest.mark.parametrize("before", [1, 2, 9, 11, 40, 700])
def test_a_stream_that_starts_at_a_block_s_very_end(before):
    data = bytes(100_000 - before) + SMALL
    assert size_of(data, block_size=100_000) < size_of(SMALL) + 100 + before


def test_a_little_that_is_packed_cuts_no_block_short():
    data = PLAIN[:99_000] + packed.gzip(TEXT[:900], raw) + PLAIN[:50_000]
    assert_left_alone(data, block_size=100_000)


def test_the_bytes_depend_on_no_way_of_running():
    compressor = ctwz.Compressor(**OPTIONS, threads=1)
    pieces = [compressor.compress(DATA[at : at + 7001]) for at in range(0, len(DATA), 7001)]
    assert b"".join(pieces) + compressor.flush() == STREAM
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert ctwz.compress(DATA, **OPTIONS, executor=pool, threads=3) == STREAM
        assert ctwz.decompress(STREAM, executor=pool) == DATA


def test_seeking_and_recovery_count_original_bytes():
    file = ctwz.open(io.BytesIO(STREAM))
    file.seek(BLOCKS[2].offset - 10)
    assert file.read(20) == DATA[BLOCKS[2].offset - 10 :][:20]
    saved, damaged = io.BytesIO(), flip(STREAM, len(split(STREAM)[0]) + 999)
    assert ctwz.recover(io.BytesIO(damaged), saved) == [(BLOCKS[1].offset, BLOCKS[1].size)]
    assert saved.getvalue() == DATA[: BLOCKS[1].offset] + DATA[BLOCKS[2].offset :]


def test_progress_adds_up():
    there, back = [], []
    ctwz.decompress(ctwz.compress(SMALL, progress=there.append), progress=back.append)
    assert (sum(there), sum(back)) == (len(SMALL), len(ctwz.compress(SMALL)))


def test_analyze_lays_the_costs_on_the_original_bytes():
    data = bytes(20_000) + SMALL + bytes(20_000)
    found = ctwz.analyze(data, level=1)
    assert (found.bytes, len(found.costs)) == (len(data), len(data))
    assert found.bits / 8 == pytest.approx(size_of(data), abs=50)
    assert found.costs.sum() == pytest.approx(found.bits, rel=1e-4)
    assert found.costs[20_000:-20_000].sum() > 0.98 * found.bits
    assert ctwz.analyze(data, level=1, unpack=False).bits > 1.1 * found.bits


def test_sync_in_the_middle_of_a_stream():
    raw_file = io.BytesIO()
    with ctwz.open(raw_file, "wb", level=1) as file:
        file.write(DATA[:99_999])
        file.sync()
        assert ctwz.decompress(raw_file.getvalue()) == DATA[:99_999]
        file.write(DATA[99_999:])
    assert ctwz.decompress(raw_file.getvalue()) == DATA


@pytest.mark.parametrize("level", range(10))
def test_no_level_needs_more_memory(level):
    now, then = (ctwz.Compressor(level=level, unpack=unpack) for unpack in (True, False))
    assert now.memory_needed(1 << 40) == then.memory_needed(1 << 40)


@pytest.mark.parametrize(
    "more", [{}, {"long": True}, {"reference": ctwz.Reference(SMALL)}], ids=str
)
def test_the_memory_needed_is_a_bound_and_the_old_limit_is_enough(more):
    options, reference = {"level": 1} | more, more.get("reference")
    data = packed.gzip(kinds.phrases(400_000), raw)
    bound = ctwz.Compressor(**options).memory_needed(len(data))
    stream = ctwz.compress(data, **options)
    assert ctwz.compress(data, memory=bound, **options) == stream
    assert is_unpacked(stream) == [True]
    assert ctwz.decompress(stream, memory=bound, reference=reference) == data
    old = ctwz.Compressor(compat="1.1", **options).memory_needed(len(data))
    tight = ctwz.compress(data, memory=old, **options)
    assert ctwz.decompress(tight, memory=old, reference=reference) == data


@pytest.mark.parametrize(
    ("options", "unpacks"),
    [
        ({}, True),
        ({"level": 0}, False),
        ({"level": 0, "unpack": True}, True),
        ({"model": "ctw"}, False),
        ({"model": "ctw", "unpack": True}, True),
        ({"unpack": False}, False),
        ({"compat": "1.1"}, False),
        ({"compat": "1.0"}, False),
    ],
    ids=str,
)
def test_when_it_is_on(options, unpacks):
    data = packed.gzip(TEXT[:6000], raw)
    stream = ctwz.compress(data, **options)
    assert (is_unpacked(stream), ctwz.decompress(stream)) == ([unpacks], data)


def test_it_cannot_be_forced_on_an_older_release():
    with pytest.raises(ValueError, match="--unpack cannot be used with --compat"):
        ctwz.Compressor(unpack=True, compat="1.1")


def test_the_command_s_flags(run):
    for flags, unpacks in [((), True), (["--no-unpack"], False), (["-0", "--unpack"], True)]:
        assert is_unpacked(run(*flags, input=SMALL).stdout) == [unpacks]
    assert run("--un", input=ctwz.compress(SMALL)).stdout == SMALL  # --uncompress, as before


@pytest.mark.parametrize(
    ("owner", "method", "fault"),
    [
        (Builder, "take", lambda _, site, size: memoryview(bytes(size))),
        (Splitter, "split", lambda *_: [][0]),
        (Scanner, "scan", lambda *_: int("?")),
    ],
)
def test_a_fault_leaves_the_block_packed_and_is_counted(monkeypatch, owner, method, fault):
    monkeypatch.setattr(owner, method, fault)
    before = writing.failures["blocks"]
    assert_left_alone(SMALL)
    assert writing.failures["blocks"] == before + 1
    writing.failures["blocks"] = before


@pytest.mark.parametrize("pieces", [[b"abd"], [b"a", b"c"], [b"abc", b"d"]])
def test_a_comparison_refuses_any_other_byte(pieces):
    comparison = Comparison(b"abc")
    with pytest.raises(ctwz.CorruptError):
        list(map(comparison.write, pieces))


def test_long_sees_the_plain_bytes():
    once = packed.gzip(PLAIN[:250_000], raw)
    data = once + packed.gzip(b"another start" + PLAIN[:250_000], lambda plain: raw(plain, 2))
    assert size_of(data, long=True, **OPTIONS) < 1.05 * size_of(once)
    assert size_of(once * 2, long=True, **OPTIONS) < 1.05 * size_of(once)
    assert size_of(DATA, long=True, **OPTIONS) <= len(STREAM)


@pytest.mark.parametrize("more", [{}, {"long": True, "block_size": 40_000}], ids=len)
def test_a_reference_is_unpacked_too(more):
    old = packed.texts(10, 9000)
    new = {
        name: page.replace(b" a", b" the", 2 * (name < "folder/page5"))
        for name, page in old.items()
    }
    old, new = packed.zip_file(old, raw), packed.zip_file(new, raw)
    assert size_of(new, reference=ctwz.Reference(old), **more) < size_of(new) / 10
    stream = ctwz.compress(new, reference=ctwz.Reference(old), level=1)
    assert ctwz.decompress(stream, reference=ctwz.Reference(old)) == new
    with pytest.raises(ctwz.CtwzError, match=f"needs a reference: {len(old)} bytes"):
        ctwz.decompress(stream)


def test_what_the_reference_holds_as_it_stands_stays_packed():
    data = b'{"plot": "%s"}' % base64.b64encode(SMALL)
    assert size_of(b"new" + data, reference=ctwz.Reference(data)) < 100


AROUND_A_DATABASE = {
    "gzip": lambda: packed.gzip(DATABASE, raw),
    "tar": lambda: tars.tar({b"short": b"text", b"base": DATABASE}),
    "after an item": lambda: tars.tar({b"a.gz": SMALL, b"base": DATABASE}),
    "both": lambda: packed.gzip(tars.tar({b"a.gz": SMALL, b"base": DATABASE}), raw),
}


@pytest.mark.parametrize("name", AROUND_A_DATABASE)
def test_a_database_keeps_the_alignment_by_which_its_pages_are_found(name):
    others = size_of(SMALL, level=4) * (name not in ("gzip", "tar"))
    assert size_of(AROUND_A_DATABASE[name](), level=4) < 1.15 * size_of(DATABASE, level=4) + others
