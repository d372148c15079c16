import ctypes
import ctypes.util
import gzip
import io
import platform
import random
import struct
import tarfile
from itertools import pairwise

import pytest

import ctwz
from corpus import kinds, sounds
from corpus.sounds import FLOAT, aiff, chunk, floats, integers, recording, wave
from ctwz.codecs.unpack.encoder import writing
from ctwz.codecs.unpack.media import sound
from ctwz.kernels.sound import portable
from ctwz.runtime.calls import Monitor

from .support import assert_left_alone, is_unpacked, size_of

FRAMES = 6000
STEREO, MONO = recording(FRAMES), recording(FRAMES, 1)
BODY, BIG_BODY = integers(STEREO), integers(STEREO, 2, "big")
FILE = wave(BODY)
NOTE = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Three bells"))
HEAD = sound.Format(2, False, sound.SIGNED, 2).packed()


def patched(data, place, new):
    return data[:place] + new + data[place + len(new) :]


def tar(*members):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w", format=tarfile.USTAR_FORMAT) as writer:
        for number, member in enumerate(members):
            entry = tarfile.TarInfo(str(number))
            entry.size = len(member)
            writer.addfile(entry, io.BytesIO(member))
    return archive.getvalue()


def reciprocal_floats(samples):
    (factor,) = struct.unpack("f", struct.pack("f", 1 / 32767))
    return struct.pack(f"<{len(samples)}f", *(sample * factor for sample in samples))


SAME_SOUND = {
    "extensible": wave(BODY, extensible=True),
    "RF64": wave(BODY, magic=b"RF64", after=NOTE),
    "RIFX": wave(BIG_BODY, magic=b"RIFX"),
    "streamed with zeros": wave(BODY, size=0),
    "streamed with ones": wave(BODY, size=0xFFFFFFFF),
    "claims too much": wave(BODY, size=1 << 30),
    "claims too little": wave(BODY, size=4001),
    "wrong frame size": patched(FILE, 32, b"\7\0"),
    "odd chunk": wave(BODY, before=chunk(b"note", b"odd")),
    "odd chunk without padding": wave(BODY, before=chunk(b"note", b"odd", pad=False)),
    "trailing chunks": wave(BODY, after=NOTE),
    "trailing bytes": FILE + b"TAG" + bytes(125),
    "cut inside a sample": FILE[:-3],
    "after other bytes": b"prefix " + FILE,
    "16 bits in 24": wave(integers((sample << 8 for sample in STEREO), 3), 2, 3),
    "16 bits in 32": wave(integers((sample << 16 for sample in STEREO), 4), 2, 4),
    "floats": wave(floats(STEREO), 2, 4, tag=FLOAT),
    "extensible floats": wave(floats(STEREO), 2, 4, tag=FLOAT, extensible=True),
    "floats over 32767": wave(floats(STEREO, 32767), 2, 4, tag=FLOAT),
    "floats by a reciprocal": wave(reciprocal_floats(STEREO), 2, 4, tag=FLOAT),
    "floats over 8388607": wave(floats(STEREO, 8388607), 2, 4, tag=FLOAT),
    "whole floats": wave(floats(STEREO, 1), 2, 4, tag=FLOAT),
    "doubles": wave(floats(STEREO, code="<d"), 2, 8, tag=FLOAT),
    "odd floats": wave(
        floats(STEREO) + struct.pack("<4f", -0.0, float("nan"), float("inf"), 1e-40),
        *(2, 4),
        tag=FLOAT,
    ),
    "AIFF": aiff(BIG_BODY),
    "AIFF with an offset": aiff(BIG_BODY, offset=5),
    "AIFF with its samples first": aiff(BIG_BODY, samples_first=True),
    "AIFF streamed with zeros": aiff(BIG_BODY, size=0),
    "AIFF streamed with ones": aiff(BIG_BODY, size=0xFFFFFFFF),
    "AIFF cut": aiff(BIG_BODY)[:-1],
    "AIFC": aiff(BIG_BODY, compression=b"NONE"),
    "AIFC little-endian": aiff(BODY, compression=b"sowt"),
    "AIFC floats": aiff(floats(STEREO, code=">f"), 2, 4, compression=b"fl32"),
}


@pytest.mark.parametrize("name", SAME_SOUND)
def test_the_same_sound_costs_the_same_in_any_file(name):
    assert size_of(SAME_SOUND[name]) < size_of(FILE) + 130 < 0.9 * size_of(FILE, unpack=False)


@pytest.mark.parametrize("channels", [1, 2, 3, 6, 70])
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_every_width_and_number_of_channels_gains(width, channels):
    samples = recording(max(FRAMES // channels, 400), channels, 8 * width)
    body = sounds.unsigned(samples) if width == 1 else integers(samples, width)
    for data in (
        wave(body, channels, width),
        aiff(integers(samples, width, "big"), channels, width),
    ):
        assert size_of(data) < size_of(data, unpack=False)


def test_no_level_is_larger_than_the_one_before():
    data = sounds.stereo(20_000)
    sizes = [size_of(data, level=level) for level in range(1, 10)]
    assert all(after <= before * 1.003 for before, after in pairwise(sizes))


@pytest.mark.parametrize(
    "samples",
    [
        pytest.param([one for sample in MONO for one in (sample, sample)], id="twins"),
        pytest.param([one for sample in MONO for one in (sample, 0)], id="a silent channel"),
        pytest.param([one for sample in MONO for one in (sample, -sample)], id="opposites"),
    ],
)
def test_a_channel_that_says_nothing_new_is_nearly_free(samples):
    assert size_of(wave(integers(samples))) < 1.03 * size_of(wave(integers(MONO), 1))


@pytest.mark.parametrize(
    "body", [BODY * 5, BODY + bytes(100_000) + BODY[4000:]], ids=["loop", "gap"]
)
def test_repeats_and_silence_are_nearly_free(body):
    assert size_of(wave(body)) < size_of(FILE) + 150


def test_a_synthetic_tone_is_no_larger_than_as_plain_bytes():
    data = wave(
        integers(9000 if time * 440 % 44100 < 22050 else -9000 for time in range(50_000)), 1
    )
    assert size_of(data) <= size_of(data, unpack=False)


def test_a_repeat_beyond_the_models_reach_is_not_lost(monkeypatch):
    monkeypatch.setitem(sound.GREATEST_HISTORY, 1, sound.LEAST_HISTORY)
    hiss = kinds.noise(600_000).translate(bytes(120 + byte % 16 for byte in range(256)))
    assert size_of(wave(hiss * 2, 1, 1)) < 0.55 * len(hiss)


def test_samples_that_are_held_cost_little():
    held = wave(integers(sample for sample in MONO for _ in range(3)), 1)
    assert size_of(held) < 1.05 * size_of(wave(integers(MONO), 1))


def test_values_that_never_occur_cost_little():
    coarse = recording(20_000, 1, 8)
    stretched = wave(integers(sample * 2011 // 9 for sample in coarse), 1)
    assert size_of(stretched) < 1.05 * size_of(wave(sounds.unsigned(coarse), 1, 1))


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(wave(floats(STEREO, 1_000_003), 2, 4, tag=FLOAT), id="true floats"),
        pytest.param(wave(BODY, tag=2), id="ADPCM"),
        pytest.param(aiff(BODY, compression=b"ima4"), id="IMA"),
        pytest.param(patched(FILE, 22, b"\0\0"), id="no channels"),
        pytest.param(patched(FILE, 22, b"\xff\xff"), id="more channels than samples"),
        pytest.param(wave(b""), id="empty"),
        pytest.param(FILE[:30], id="half a header"),
        pytest.param(wave(kinds.noise(20_000)), id="noise"),
    ],
)
def test_what_the_model_cannot_help_is_left_alone(data):
    assert_left_alone(data)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 1 << 20])
def test_a_wrong_size_ends_with_its_member_of_a_tar(size):
    text = kinds.text(20_000)
    assert size_of(tar(wave(BODY, size=size), text)) < size_of(tar(FILE, text)) + 100


def test_small_files_share_the_model():
    files = [sounds.stereo(300, seed) for seed in range(30)]
    assert size_of(tar(*files)) < sum(map(size_of, files))


@pytest.mark.parametrize(
    ("wrap", "size", "window"),
    [
        pytest.param(bytes, None, 0, marks=pytest.mark.slow),
        (bytes, 0, 0),
        (gzip.compress, None, 1 << 15),
    ],
)
def test_a_file_larger_than_a_block_gains_in_every_block(wrap, size, window, long_body):
    """A block that goes on with a deflate stream also holds that stream's window."""
    data = wrap(wave(long_body, 3, 3, size=size))
    packed = ctwz.compress(data, level=1, block_size=1 << 18)
    assert ctwz.decompress(packed) == data
    assert is_unpacked(packed) == [True] * 3
    assert len(packed) < 1.01 * size_of(data) + 2 * window


@pytest.fixture(scope="module")
def long_body():
    return integers(recording(65_000, 3, 24), 3)


def test_mutated_files_come_back():
    dice, before = random.Random(1), writing.failures["media"]
    for data in SAME_SOUND.values():
        for _ in range(6):
            mutant = bytearray(data[: dice.randrange(100, 2500)])
            for _ in range(dice.randrange(1, 4)):
                mutant[dice.randrange(dice.choice([64, len(mutant)]))] = dice.randrange(256)
            size_of(bytes(mutant))
    assert writing.failures["media"] == before


@pytest.mark.parametrize("level", [1, 9])
def test_extreme_samples_come_back_and_both_builds_agree(level, monkeypatch):
    dice, top = random.Random(2), (1 << 31) - 1
    jumps = [dice.choice([-top - 1, top, 0, 1]) for _ in range(2000)]
    ramp = [time * time * 200 - top for time in range(4000)]
    body = integers([*[0] * 500, *jumps, *ramp, *[top] * 500, *recording(3000, 1, 5)], 4)
    items = [(sound.Format(4, False, sound.SIGNED, count).packed(), body) for count in (1, 2)]
    payload = sound.encode(items, level, Monitor())
    assert payload[0] != sound.STORED
    monkeypatch.setattr(sound, "kernel", portable)
    assert sound.encode(items, level, Monitor()) == payload
    assert sound.decode(payload, 2 * len(body), level, 1 << 30, Monitor()) == [body, body]


def test_another_rounding_mode_changes_nothing():
    library = ctypes.CDLL(ctypes.util.find_library("m"))
    toward_zero = 0xC00 if platform.machine() == "x86_64" else 0xC00000
    payload = sound.encode([(HEAD, BODY)], 6, Monitor())
    assert library.fesetround(toward_zero) == 0
    try:
        assert sound.encode([(HEAD, BODY)], 6, Monitor()) == payload
        assert library.fegetround() == toward_zero
    finally:
        library.fesetround(0)


def test_noise_is_stored():
    noise = kinds.noise(4000)
    payload = sound.encode([(HEAD, noise)], 6, Monitor())
    assert len(payload) < len(noise) + 8
    assert sound.decode(payload, len(noise), 6, 0, Monitor()) == [noise]


@pytest.mark.parametrize(
    ("size", "spare"), [(len(BODY) - 4, 0), (len(BODY) + 4, 0), (len(BODY), -1)]
)
def test_decoding_keeps_to_its_limits(size, spare):
    payload, memory = sound.encode([(HEAD, BODY)], 1, Monitor()), sound.memory(HEAD, BODY, 1)
    assert sound.decode(payload, len(BODY), 1, memory, Monitor()) == [BODY]
    with pytest.raises(ctwz.CorruptError):
        sound.decode(payload, size, 1, memory + spare, Monitor())
