"""The decoder listed in docs/format-sorted.md agrees with the compiled one."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

import ctwz
from corpus import arm64, arrays, kinds
from ctwz import _core
from tests.golden.cases import CASES
from tests.reference.arm64 import unfilter_arm64
from tests.reference.block import unfilter_x86
from tests.reference.coder import RangeDecoder
from tests.reference.quick_arrays import decode_any_array
from tests.support.marks import slow_but
from tests.support.samples import flip

from .settings import HALVED, MODELS, USUAL
from .strings import counter

PAGE = Path(__file__).parents[3] / "docs/format-sorted.md"


def unfilter(data, piece):
    (unfilter_x86 if piece.kind == 6 else unfilter_arm64)(data, piece)


@pytest.fixture(scope="module")
def decode():
    page = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)), page)
    return lambda model, payload, size: page["decode"](
        RangeDecoder(payload), size, model.has_halves, unfilter, decode_any_array
    )


def spikes():
    samples = np.frombuffer(kinds.audio(9000), np.int16).copy()
    samples[100::401], samples[101::401] = -32768, 32767
    return samples.tobytes() + b"!"


ORIGINALS = {
    "one byte": lambda: b"a",
    "text": lambda: kinds.text(1000),
    "spikes": spikes,
    "stereo": lambda: kinds.stereo(8400),
    "arm64": lambda: b"odd" + arm64.library(1500),
    "counter": lambda: counter(2000),
    "weights": lambda: arrays.weights(16_500, "F16"),
    "array": lambda: kinds.text(500) + arrays.prices(1500),
}


def check(decode, model, original):
    assert decode(model, _core.encode(model, original, limit=1 << 20), len(original)) == original


@pytest.mark.parametrize("model", slow_but({"halved"}, MODELS))
@pytest.mark.parametrize("name", ORIGINALS)
def test_what_the_encoder_writes(decode, name, model):
    check(decode, MODELS[model], ORIGINALS[name]())


@pytest.mark.slow
def test_every_kind(decode):
    check(decode, HALVED, CASES["level-0"].original())


@pytest.mark.slow
def test_several_batches(decode):
    check(decode, USUAL, CASES["level-0-halves"].original())


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_both_refuse_the_same_payloads(decode, model):
    dice, refusals = random.Random(0), []
    cases = [(dice.randbytes(60), dice.choice([1, 2, 3, 5, 40, 100])) for _ in range(200)]
    sound = _core.encode(model, kinds.text(40), limit=200)
    cases += [(flip(sound, bit // 8, 128 >> bit % 8), 40) for bit in range(0, 8 * len(sound), 3)]
    for payload, size in cases:
        try:
            expected = decode(model, payload, size)
        except AssertionError:
            with pytest.raises(ctwz.CorruptError) as refusal:
                _core.decode(model, payload, size)
            refusals.append(str(refusal.value))
        else:
            assert _core.decode(model, payload, size) == expected
    assert len(refusals) < len(cases) - 30
    assert len(set(refusals)) >= 5
