"""Published figures and size targets, on the Calgary corpus."""

import statistics

import pytest

import ctwz
from benchmarks.reproduce import published
from tests.support.marks import slow_but

PARTS = ("paper1", "geo", "progc", "obj1")


@pytest.fixture
def read(corpus):
    return lambda name: (corpus / "calgary" / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "segments", "bits"),
    [
        ("paper4", 212_541, 45_802.237),
        ("progc", 633_691, 117_274.802),
        ("geo", 1_637_907, 525_327.946),
    ],
)
def test_textbook_infinite(read, name, segments, bits):
    found = ctwz.analyze(read(name), model="infinite", textbook=True)
    assert (found.segments, found.bounded) == (segments, False)
    assert found.bits == pytest.approx(bits, abs=1e-3)


@pytest.mark.parametrize(("cap", "loss"), [(100_000, 0.004), (50_000, 0.024), (10_000, 0.18)])
def test_the_cost_of_a_cap_on_segments(read, cap, loss):
    found = ctwz.analyze(read("paper4"), model="infinite", textbook=True, segments=cap)
    assert found.segments <= cap
    assert found.bits / 45_802.237 - 1 == pytest.approx(loss, rel=0.15)


@pytest.mark.parametrize("name", published.PLAIN_CTW)
def test_plain_ctw(read, name):
    data = read(name).translate(published.REVERSE_BITS)
    found = ctwz.analyze(data, model="ctw", depth=48, textbook=True)
    assert found.bits_per_byte == pytest.approx(published.PLAIN_CTW[name], abs=0.005)


@pytest.mark.parametrize("estimator", published.TABLE_1)
@pytest.mark.parametrize(
    "name",
    slow_but({"paper4", "paper5", "obj1"}, published.CALGARY_18),
)
def test_table_1_of_the_ptw_paper(read, name, estimator):
    found = ctwz.analyze(read(name), estimator=estimator, **published.TABLE_1_OPTIONS)
    assert found.bits_per_byte == pytest.approx(published.TABLE_1[estimator][name], abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "most"), [("ctw", 2.20), ("infinite", 2.20), ("cts", 2.15)])
def test_calgary_mean(read, model, most):
    sizes = [ctwz.analyze(read(name), model=model).bits_per_byte for name in published.CALGARY_14]
    assert statistics.mean(sizes) <= most


@pytest.mark.slow
@pytest.mark.parametrize(("model", "share"), [("changepoint", 0.9), ("ptw", 0.5)])
def test_wrappers_win_back_the_cost_of_joining(read, model, share):
    def bits(data, model="ctw"):
        return ctwz.analyze(data, model=model, depth=16).bits

    parts = [read(name)[:30_000] for name in PARTS]
    joined = b"".join(parts)
    one_tree = bits(joined)
    assert one_tree - bits(joined, model) >= share * (one_tree - sum(map(bits, parts)))
    assert bits(read("paper4"), model) < 1.002 * bits(read("paper4"))
