"""Items are found wherever they lie, and what only looks like one is left alone."""

import base64
import gzip
import io
import random
import struct
import tarfile
import zipfile
import zlib

import pytest

import ctwz
from corpus import kinds, packed
from ctwz.codecs import table
from ctwz.codecs.unpack.items import DEEPEST
from ctwz.codecs.unpacking import EXPANSION
from tests.support.samples import parse, split

from .support import TEXT, assert_left_alone, assert_seen_into, raw, size_of

PAGES = packed.texts(10, 3000)
GZIP = packed.gzip(TEXT, raw)
NOISE = kinds.noise(20_000)


def small_window(plain):
    packer = zlib.compressobj(6, zlib.DEFLATED, 12)
    return packer.compress(plain) + packer.flush()


@pytest.mark.parametrize("pack", [raw, zlib.compress, small_window, gzip.compress])
@pytest.mark.parametrize("before", [b"", b"head", NOISE[:999], kinds.binary(9000)], ids=len)
def test_a_stream_is_found_among_other_bytes(pack, before):
    assert_seen_into(before + pack(TEXT) + before, before + TEXT + before, slack=250)


@pytest.mark.parametrize("extra", [b"", b"BC\2\0\xff\xff", b"RA\x08\0" + bytes(8)], ids=len)
def test_each_of_many_gzip_members(extra):
    """Plain, as BGZF has them, and as dictzip has its header."""
    members = (packed.gzip(page, raw, b"name", extra) for page in PAGES.values())
    assert_seen_into(b"".join(members), slack=200)


def by_zipfile(*, seekable=True, **options):
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

        def seek(self, *_):
            raise OSError

    file = io.BytesIO() if seekable else Pipe()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, page in PAGES.items():
            with archive.open(name, "w", **options) as member:
                member.write(page)
        archive.writestr(zipfile.ZipInfo("stored"), b"a stored member")
    return file.getvalue()


ZIPS = {
    "plain": by_zipfile(),
    "descriptors": by_zipfile(seekable=False),
    "zip64": by_zipfile(force_zip64=True),
    "zip64 descriptors": by_zipfile(seekable=False, force_zip64=True),
    "a stub": b"#!/bin/sh\nexec java -jar $0\n" + by_zipfile(),
    "no directory": by_zipfile().partition(b"PK\1\2")[0],
    "times": packed.zip_file(PAGES | {"folder/": b""}, raw),
}


@pytest.mark.parametrize("name", ZIPS)
def test_zip_files(name):
    assert_seen_into(ZIPS[name], slack=800)


def test_a_member_s_crc_and_its_directory_entry_cost_next_to_nothing():
    members = {f"{number:03}": TEXT[number:][:300] for number in range(200)}
    archive = packed.zip_file(members, raw, "<III")
    assert size_of(archive) < size_of(b"".join(members.values())) + 5 * len(members)


def test_an_encrypted_member_does_not_hide_the_others():
    locked = struct.pack("<4sHHH20x", b"PK\3\4", 20, 1, 8) + NOISE[:500]
    assert_seen_into(locked + ZIPS["plain"], slack=1300)


def test_items_in_each_other():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        inner = packed.zip_file({"text.gz.b64": base64.encodebytes(GZIP)}, raw)
        member = tarfile.TarInfo("inner.zip")
        member.size = len(inner)
        archive.addfile(member, io.BytesIO(inner))
    assert_seen_into(file.getvalue(), slack=400)


def test_a_second_copy_is_free():
    odd = packed.gzip(TEXT, lambda plain: packed.deflate(plain, oddness=0.05))
    assert size_of(odd * 4) < size_of(odd) + 40


B64 = base64.b64encode(GZIP + b"x" * ((1 - len(GZIP)) % 3))
BASE64 = {
    "one line": B64,
    "no padding": B64.rstrip(b"="),
    **{f"{width} wide": packed.in_lines(B64, width, b"\n") for width in (8, 57, 64, 76, 1000)},
    "CRLF": b"Content-Transfer-Encoding: base64\r\n\r\n" + packed.in_lines(B64, 76, b"\r\n"),
    "PEM": b"-----BEGIN IT-----\n%s\n-----END IT-----" % packed.in_lines(B64, 64, b"\n"),
    "JSON": b'{"a": "\\n%s\\n"}' % packed.in_lines(B64, 76, b"\\n").replace(b"/", b"\\/"),
    "a list": b'["%s\\n"]' % packed.in_lines(B64, 76, b'\\n",\n    "'),
    "data URL": b'<img src="data:image/png;base64,%s">' % B64,
    "URL-safe": B64.translate(bytes.maketrans(b"+/", b"-_")),
    "folded": packed.in_lines(b"PHOTO;ENCODING=b:" + B64, 74, b"\r\n "),
    "after a word": b"see\n" + packed.in_lines(B64, 76, b"\n"),
    "stray bits": B64.rstrip(b"=")[:-1] + b"B==",
}


@pytest.mark.parametrize("name", BASE64)
def test_base64(name):
    assert_seen_into(BASE64[name])


def test_text_in_base64():
    assert_seen_into(base64.encodebytes(TEXT))


def rows(width):
    return b"".join(b"\0" + TEXT[at : at + width] for at in range(0, len(TEXT), width))


PDF = {
    "a stream": packed.pdf_object(zlib.compress(TEXT)),
    "objects": packed.pdf_object(zlib.compress(TEXT), b"/Type /ObjStm /N 9 /Filter /FlateDecode"),
    "ASCII85": packed.in_ascii85(zlib.compress(TEXT)),
    "one line of ASCII85": packed.in_ascii85(zlib.compress(TEXT), 1 << 20),
    "PostScript": base64.a85encode(zlib.compress(TEXT), wrapcol=64, adobe=True),
}


@pytest.mark.parametrize("name", PDF)
def test_pdf(name):
    assert_seen_into(PDF[name], slack=200)


def test_a_pdf_stream_with_a_predictor():
    entries = b"/Filter /FlateDecode /DecodeParms << /Predictor 12 /Columns 500 >>"
    assert_seen_into(packed.pdf_object(zlib.compress(rows(500)), entries), rows(500), slack=200)


@pytest.mark.parametrize("size", [1, 100, 8192, 1 << 20])
def test_png_chunks_of_any_size(size):
    assert_seen_into(packed.in_chunks(zlib.compress(TEXT), size) + packed.chunk(b"IEND", b""))


def test_png_chunks_with_a_wrong_crc_or_cut_short():
    chunks = bytearray(packed.in_chunks(zlib.compress(TEXT), 1000))
    chunks[1010] ^= 1
    for cut in (1, 4, 9):
        assert_seen_into(bytes(chunks[:-cut]))


def with_false_starts(*starts):
    dice = random.Random(1)
    return b"".join(dice.choice(starts) + dice.randbytes(dice.randrange(40)) for _ in range(3000))


def polynomials():
    """Each x^ is a zlib header, and a digit then starts a block of fixed codes."""
    dice, lines = random.Random(9), []
    for _ in range(30):
        lines.append(b"x^%d%+d;\n\n" % (dice.randrange(9), dice.randrange(-9999, 9999)))
        lines.append(b"".join(b"%9d" % dice.randrange(20) for _ in range(9)) + b"\n")
    return TEXT + b"".join(lines)


WORDS = TEXT.split()
NOT_PACKED = {
    "noise": kinds.noise(300_000),
    "false starts": with_false_starts(
        b"x\x9c", b"\x1f\x8b\x08\0", b"PK\3\4\0\0\0\0\x08\0", b"IDAT"
    ),
    "others": with_false_starts(b"PK\1\2", b"<~", b"/ASCII85Decode stream\n", b"\x1f\x8b\x08\x08"),
    "small numbers": b"\x68\x81\xe1\xff\xff\0\0" + kinds.image(70_000),
    "run-on words": b"".join(word.strip(b",.").title() for word in WORDS),
    "a list of words": b"\n".join(WORDS),
    "polynomials": polynomials(),
    "DNA": kinds.bases(30_000),
    "hexadecimal": packed.in_lines(NOISE.hex().encode(), 64, b"\n"),
    "base32": base64.b32encode(NOISE),
    "the alphabet": bytes(range(65, 91)) * 900,
    "short keys": b" ".join(base64.b64encode(NOISE[at : at + 150]) for at in range(0, 9000, 150)),
    "a tiny stream": TEXT + zlib.compress(b"ab") + TEXT[:999],
    "backwards": raw(NOISE, 6, 8, zlib.Z_FIXED)[::-1],
    "zeros": gzip.compress(bytes(20_000_000)),
}


@pytest.mark.parametrize("name", NOT_PACKED)
def test_what_is_not_worth_unpacking_costs_not_a_byte_more(name):
    assert_left_alone(NOT_PACKED[name])


def test_nesting_has_a_limit():
    def wrapped(times):
        return packed.gzip(wrapped(times - 1), raw) if times else TEXT

    assert_seen_into(wrapped(DEEPEST), slack=200)
    assert size_of(wrapped(DEEPEST + 1)) > len(GZIP)


def test_expansion_has_a_limit_over_all_depths():
    bomb = TEXT[:100] * 100
    for _ in range(4):
        bomb = b"".join(gzip.compress(bomb + bytes([number]), mtime=0) for number in range(7))
    records = split(ctwz.compress(bomb, level=1))
    codecs = [table.parse(parse(record)[0].descriptor) for record in records]
    assert len(bomb) < sum(codec.plain_size(0) for codec in codecs) <= EXPANSION * len(bomb)
