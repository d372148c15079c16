"""Each model against a brute-force sum written from its definition."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ctwz
from tests.kernels.bayes import definitions
from tests.support.marks import slow_but

# Few distinct bytes make for long shared contexts, and so for segments that are cut late.
BYTE = st.sampled_from([0, 0, 1, 0x55, 0x80, 0xFF]) | st.integers(0, 255)
TREE_OPTIONS = {
    "context": st.sampled_from(["bytes", "phase", "stream"]),
    "estimator": st.sampled_from(["kt", "decay", "ptw"]),
    "prior": st.sampled_from([0.5, 0.0625, 2.0]),
    "leaf_weight": st.sampled_from([0.5, 0.1, 0.9]),
}
BASES = ["ctw", "cts", "infinite"]


def short_data(most):
    return st.lists(BYTE, min_size=1, max_size=most).map(bytes)


def draw_tree(data, base, deepest):
    options = data.draw(st.fixed_dictionaries(TREE_OPTIONS))
    tree = definitions.tree_of(base, options["estimator"], options["prior"], options["leaf_weight"])
    options["depth"] = None if base == "infinite" else data.draw(st.integers(0, deepest))
    return options, tree


def events_for(text, options):
    return definitions.events_of(text, options["context"], options["depth"])


def check(probability, text, **options):
    found = ctwz.analyze(text, textbook=True, **options)
    assert found.bits == pytest.approx(-math.log2(probability), abs=1e-8)


@given(short_data(8), st.integers(0, 3), st.sampled_from([0.5, 0.2]))
def test_ctw_is_the_sum_over_all_trees(text, depth, leaf_weight):
    events = definitions.events_of(text, "stream", depth)
    kt = definitions.estimator_of("kt", 0.5)
    total = definitions.sum_over_trees(events, kt, leaf_weight, depth)
    check(total, text, model="ctw", depth=depth, leaf_weight=leaf_weight)


@pytest.mark.parametrize("base", BASES)
@given(text=short_data(14), data=st.data())
def test_tree(base, text, data):
    options, tree = draw_tree(data, base, 70)
    check(tree(events_for(text, options)), text, model=base, **options)


@pytest.mark.parametrize("base", slow_but({"ctw"}, ["ctw", "cts"]))
@pytest.mark.parametrize("context", slow_but({"bytes"}, ["bytes", "phase"]))
def test_contexts_that_part_hundreds_of_bits_down(base, context):
    phrase = b"a context of over thirty bytes"
    text = b"1" + phrase + b"x2" + phrase + b"y1" + phrase + b"x"
    tree = definitions.tree_of(base, "kt", 0.5, 0.01)
    events = definitions.events_of(text, context, 300)
    check(tree(events), text, model=base, depth=300, context=context, leaf_weight=0.01)


@given(short_data(6))
def test_segments_are_the_suffix_automatons_states(text):
    found = ctwz.analyze(text, model="infinite", textbook=True)
    assert found.segments == definitions.suffix_automaton_states(text)


@pytest.mark.parametrize("base", BASES)
@settings(max_examples=40)
@given(text=short_data(4), rate=st.sampled_from([0.001, 0.3, "auto"]), data=st.data())
def test_changepoint_is_the_sum_over_all_patterns_of_change(base, text, rate, data):
    options, tree = draw_tree(data, base, 10)
    stride = data.draw(st.integers(len(text), 12))
    events = events_for(text, options)
    rates = [4.0**-power for power in range(1, 13)] if rate == "auto" else [rate]
    total = sum(definitions.sum_over_changes(events, tree, stride, each) for each in rates)
    options |= {"base": base, "stride": stride, "change_rate": rate}
    check(total / len(rates), text, model="changepoint", **options)


@settings(max_examples=60)
@given(short_data(8), st.integers(1, 4), st.integers(3, 9), st.sampled_from([0.013, 0.37]))
def test_pruned_changepoint_keeps_the_first_tree_and_the_heaviest(text, most, stride, rate):
    tree = definitions.tree_of("ctw", "kt", 0.5, 0.5)
    events = definitions.events_of(text, "stream", 2)
    total = definitions.pruned_changes(events, tree, stride, rate, most)
    options = {"stride": stride, "change_rate": rate, "hypotheses": most}
    check(total, text, model="changepoint", depth=2, **options)


@pytest.mark.parametrize("base", BASES)
@settings(max_examples=40)
@given(text=short_data(7), stride=st.integers(1, 20), data=st.data())
def test_ptw(base, text, stride, data):
    options, tree = draw_tree(data, base, 10)
    events = events_for(text, options)
    height = math.ceil(math.log2(math.ceil(len(events) / stride)))
    total = definitions.partition_tree(events, tree, height, stride)
    check(total, text, model="ptw", base=base, stride=stride, **options)


def test_the_ptw_estimator_starts_afresh_when_its_tree_is_full():
    first, second = b"\x01" * (1 << 17), b"abracadabra"
    options = {"model": "ctw", "depth": 0, "textbook": True, "estimator": "ptw"}
    apart = ctwz.analyze(first, **options).bits + ctwz.analyze(second, **options).bits
    assert ctwz.analyze(first + second, **options).bits == pytest.approx(apart, abs=1e-5)
