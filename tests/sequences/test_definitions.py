"""Against brute force, BayesML, and the compressor's binary engine."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

import ctwz
from corpus import synthetic
from ctwz.sequences import (
    ChangePoints,
    ContextTree,
    InfiniteTree,
    LiveAndDie,
    PartitionTree,
    SwitchingTree,
    segment,
)
from tests.sequences import definitions as plain

AVERAGED_RATES = [4.0**-power for power in range(1, 13)]


def close(value):
    return pytest.approx(value, abs=1e-8, rel=0)


class Case:
    def __init__(self, seed, longest):
        rng = self.rng = random.Random(seed)
        self.size = size = 2 + seed % 4
        self.depth = rng.randint(0, {2: 4, 3: 3, 4: 2, 5: 2}[size] - (longest < 20 and size < 4))
        self.weights, self.prior, self.options = (
            [1 - 2 ** (1 - size)] * self.depth,
            [0.5] * size,
            {},
        )
        if seed % 3:
            self.weights = [rng.uniform(0.02, 0.98) for _ in range(self.depth)]
            self.prior = [rng.uniform(0.05, 2) for _ in range(size)]
            self.options = {"leaf_weight": self.weights, "prior": self.prior}
        self.past = rng.choices(range(size), k=rng.randint(0, 5))
        habit = rng.choices(range(size), k=rng.randint(1, 5))
        self.symbols = [
            habit[i % len(habit)] if rng.random() < 0.7 else rng.randrange(size)
            for i in range(rng.randint(1, longest))
        ]
        self.events = plain.events_of(self.symbols, self.past, self.depth)

    def tree(self):
        return ContextTree(self.size, self.depth, past=self.past, **self.options)

    def part(self, start, end):
        return 2 ** plain.log2_weighted(self.events[start:end], self.weights, self.prior)


@pytest.mark.parametrize("seed", range(48))
def test_code_lengths_and_best_trees(seed):
    case = Case(seed, 60)
    tree = case.tree()
    tree.update(case.symbols)
    total = case.part(0, len(case.symbols))
    assert tree.bits == close(-math.log2(total))
    joint = plain.joint(case.events, case.weights, case.prior)
    posteriors = {leaves: prior * 2**log / total for leaves, (prior, log) in joint.items()}
    found = tree.best_trees(20)
    assert [each.posterior for each in found] == close(sorted(posteriors.values())[::-1][:20])
    assert len({tuple(each.leaves) for each in found}) == len(found)
    for each in found:
        assert each.log2_posterior == close(math.log2(posteriors[tuple(each.leaves)]))
        assert each.prior == pytest.approx(joint[tuple(each.leaves)][0])
        for leaf, means in each.leaves.items():
            counts = np.array(plain.counts_after(case.events, leaf, case.size))
            assert each.counts[leaf].tolist() == counts.tolist()
            assert means == close((counts + case.prior) / (counts + case.prior).sum())


@pytest.mark.parametrize("seed", range(32))
def test_change_posteriors(seed):
    case = Case(seed, 10)
    rate, length = case.rng.choice([None, 0.01, 0.2, 0.6]), len(case.symbols)
    sets = plain.all_changes(length, case.part, [rate] if rate else AVERAGED_RATES)
    total = sum(sets.values())
    starts, lasts = np.zeros(length), np.zeros(length)
    for changes, probability in sets.items():
        starts[list(changes)] += probability / total
        lasts[max(changes, default=0)] += probability / total
    online = ChangePoints(case.tree(), rate=rate, hypotheses=0)
    online.update(case.symbols)
    found = segment(case.tree(), case.symbols, rate=rate, hypotheses=0)
    assert (online.bits, found.bits) == close((-math.log2(total),) * 2)
    assert online.last_change() == close(lasts)
    assert found.probabilities == close(starts)
    assert sets[tuple(found.change_points)] == pytest.approx(max(sets.values()), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(16))
def test_partition_trees(seed):
    case = Case(seed, 19)
    tree = PartitionTree(case.tree())
    tree.update(case.symbols)
    assert tree.bits == close(
        -math.log2(plain.growing_partition_tree(len(case.symbols), case.part))
    )


@pytest.mark.parametrize("rate", [None, 0.02])
def test_the_exact_sums_hold_when_many_changes_are_in_doubt(rate):
    symbols = synthetic.shuffled_chains([40] * 15)
    online = ChangePoints(ContextTree(4, 1), rate=rate, hypotheses=0)
    online.update(symbols)
    assert segment(ContextTree(4, 1), symbols, rate=rate).bits == close(online.bits)
    # With no context the model is the same in both directions.
    symbols = np.repeat(symbols[:100], 6)
    ahead, back = (segment(ContextTree(4, 0), each, rate=rate) for each in (symbols, symbols[::-1]))
    assert ahead.probabilities[1:] == close(back.probabilities[:0:-1])


@pytest.mark.parametrize("size", [9, 20, 256, 1100])
def test_a_large_alphabet(size):
    rng = random.Random(size)
    symbols = rng.choices(rng.sample(range(size), 9), k=12) * 20 + rng.choices(range(size), k=40)
    events, prior = plain.events_of(symbols, [], 2), [0.5] * size

    def log2_weighted(context):
        seen = [event for event in events if event[0][: len(context)] == context]
        own = plain.log2_dirichlet(np.bincount([x for _, x in seen], minlength=size), prior)
        if len(context) == 2:
            return own
        children = {(*context, older[len(context)]) for older, _ in seen}
        split = sum(map(log2_weighted, children)) + 1 - size
        return np.logaddexp2(own + math.log2(1 - 2.0 ** (1 - size)), split)

    tree = ContextTree(size, 2)
    tree.update(symbols)
    assert tree.bits == close(-log2_weighted(()))
    assert sum(each.posterior for each in tree.best_trees(3)) <= 1 + 1e-8


def test_the_default_weight_lets_a_tree_of_bytes_split():
    tree = ContextTree(256, 2)
    tree.update(bytes(range(0, 256, 8)) * 300)
    assert tree.best_trees()[0].depth == 1


def test_a_choice_recovers_from_thousands_of_bits_behind():
    symbols = [0, 1] * 3000 + [0] * 3000 + [1] * 3000  # a leaf is hopeless, then right after all
    tree = ContextTree(2, 1)
    tree.update(symbols)
    events = plain.events_of(symbols, [], 1)
    assert tree.bits == close(-plain.log2_weighted(events, [0.5], [0.5, 0.5]))
    assert tree.best_trees()[0].depth == 0


@pytest.mark.parametrize(("weight", "leaves"), [(0, 9), (1, 1), ([0, 1], 3), ([0, 1, 1], 3)])
def test_a_certain_weight_allows_one_tree(weight, leaves):
    tree = ContextTree(3, 2, leaf_weight=weight)
    tree.update([0, 1, 2, 2] * 500)
    (only,) = tree.best_trees(5)
    assert (len(only.leaves), only.prior, only.posterior) == (leaves, 1, close(1))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("size", "depth", "split"), [(2, 6, 0.5), (3, 4, 0.25), (5, 3, 0.7)])
def test_against_bayesml(size, depth, split):
    contexttree = pytest.importorskip("bayesml.contexttree")
    symbols = np.random.default_rng(size).integers(size, size=200).repeat(2)
    theirs = contexttree.LearnModel(c_k=size, c_d_max=depth, h0_g=split)
    ours = ContextTree(size, depth, leaf_weight=1 - split)
    whole = np.append(np.zeros(depth, int), symbols)
    for time, symbol in enumerate(symbols):
        theirs.pred_and_update(whole[time : time + depth + 1])
        assert ours.predict() == close(theirs.p_theta_vec)
        ours.update([symbol])


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


SPARSE = np.packbits(np.random.default_rng(0).random(24_000) < 0.003).tobytes()
RETURNING = synthetic.words(2500) + bytes(6000) + synthetic.words(2500)


@pytest.mark.parametrize(
    ("data", "limits"),
    [
        (synthetic.words(3000), {}),
        (synthetic.words(20000), {"segments": 300}),
        (synthetic.words(20000), {"segments": 2000, "history_margin": 10}),
        (synthetic.words(12000), {"segments": 1, "history_margin": 0}),
        pytest.param(
            RETURNING, {"segments": 50_000, "history_margin": 100}, marks=pytest.mark.slow
        ),
        (SPARSE, {}),
        (SPARSE, {"segments": 700}),
        (bytes(255 - byte for byte in SPARSE), {"segments": 3000, "history_margin": 5}),
    ],
    ids=["whole", "capped", "trimmed", "least", "with a gap", "sparse", "few", "inverted"],
)
def test_freeing_history_changes_no_prediction(data, limits):
    tree = InfiniteTree(**limits)
    costs = tree.update(bits_of(data)).reshape(-1, 8).sum(axis=1)
    engine = ctwz.analyze(data, model="infinite", textbook=True, **limits)
    assert costs == pytest.approx(engine.costs, abs=1e-4)
    assert tree.bits == pytest.approx(engine.bits, rel=1e-12)
    assert tree.bounded == engine.bounded
    assert limits or tree.segments == engine.segments


def test_a_new_infinite_tree_reads_the_true_past():
    data = synthetic.words(16)
    options = {"model": "changepoint", "base": "infinite", "textbook": True, "change_rate": 0.01}
    online = ChangePoints(InfiniteTree(), rate=0.01, hypotheses=0)
    online.update(bits_of(data))
    found = segment(InfiniteTree(), bits_of(data), rate=0.01)
    assert (online.bits, found.bits) == close((ctwz.analyze(data, **options).bits,) * 2)
    assert found.trees == []


@pytest.mark.parametrize("seed", range(12))
def test_live_and_die(seed):
    case, lifetime = Case(seed, 11), 1 + seed % 5
    length, part = len(case.symbols), functools.cache(case.part)
    total = sum(
        plain.live_and_die(changes, length, lifetime)
        * math.prod(itertools.starmap(part, itertools.pairwise((0, *changes, length))))
        for changes in plain.all_changes(length, part, [0.5])
    )
    costs = LiveAndDie(case.tree(), lifetime=lifetime).update(case.symbols)
    assert costs.sum() == close(-math.log2(total))


@pytest.mark.parametrize(
    ("size", "depth", "decay"),
    [(2, 12, 0.98), (3, 0, 0.5), (5, 3, 1), (40, 2, 0.1), (2000, 1, 0.9)],
)
def test_switching(size, depth, decay):
    rng = np.random.default_rng(size)
    symbols = (np.resize(rng.integers(size, size=30), 600) * (rng.random(600) < 0.8)).tolist()
    tree = SwitchingTree(size, depth, decay=decay, leaf_weight=0.2, prior=0.3, past=[1])
    events = plain.events_of(symbols, [1], depth)
    assert tree.update(symbols) == close(plain.switching(events, size, decay, 0.2, 0.3))


@pytest.mark.parametrize("options", [{}, {"prior": 0.0625, "leaf_weight": 0.075}])
def test_switching_is_the_compressors(options):
    data = synthetic.words(2000)
    engine = ctwz.analyze(data, model="cts", depth=24, textbook=True, estimator="decay", **options)
    costs = SwitchingTree(2, 24, **options).update(bits_of(data))
    assert costs.sum() == pytest.approx(engine.bits, rel=1e-12)
