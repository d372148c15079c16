"""The values come from a separate program that follows the definitions, and is not part of ctwz.

Its settings are the defaults, with the first `depth` symbols as the past.
"""

import pytest

from corpus import sequences
from ctwz.sequences import ChangePoints, ContextTree, segment

SHORT = "01221001211111111111"
PEWEE_TREE = "00 0100 0101 0102 011 012 020 021 022 1 2"


def source(name, depth):
    """A new tree, and the symbols that it is to code."""
    try:
        text = SHORT if name == "short" else sequences.read(name)
    except FileNotFoundError as error:
        pytest.skip(str(error))
    return ContextTree("".join(sorted(set(text))), depth, past=text[:depth]), text[depth:]


@pytest.mark.parametrize(
    ("name", "depth", "bits", "leaves", "posterior"),
    [
        ("short", 2, 22.895006, "0 10 11 12 2", 0.366532),
        ("pewee", 10, 529.747207, PEWEE_TREE, 0.124360),
        ("sars_cov_2", 10, 57512.227467, (13, 3), 0.960941),
        ("lambda", 10, 95359.743266, (37, 5), 0.311842),
    ],
)
def test_trees(name, depth, bits, leaves, posterior):
    tree, text = source(name, depth)
    tree.update(text)
    (best,) = tree.best_trees()
    assert (tree.bits, best.posterior) == pytest.approx((bits, posterior), abs=1e-6)
    assert leaves in (" ".join(best.leaves), (len(best.leaves), best.depth))


def test_the_short_sequence_changes():
    tree, text = source("short", 2)
    found, online = segment(tree, text, rate=0.05), ChangePoints(tree, rate=0.05)
    online.update(text)
    assert (found.change_points + 2).tolist() == [9]
    assert (found.bits, online.bits) == pytest.approx((21.289843,) * 2, abs=1e-6)
    assert found.probabilities[9 - 2] == pytest.approx(0.345333, abs=1e-6)


@pytest.mark.parametrize(
    ("hypotheses", "tolerance"), [pytest.param(None, 0.005, marks=pytest.mark.slow), (16, 0.1)]
)
def test_three_changes(hypotheses, tolerance):
    found = segment(*source("three_changes", 10), rate=0.000233, hypotheses=hypotheses)
    assert (found.change_points + 10).tolist() == [2517, 3499, 3998]
    assert found.bits == pytest.approx(6444.33, abs=tolerance)


@pytest.mark.parametrize("rate", [1 / 48502, None])
def test_lambda(rate):
    """The known places are on a grid of 20."""
    found = segment(*source("lambda", 10), rate=rate)
    assert found.change_points + 10 == pytest.approx([22590, 27830, 37950, 46730], abs=20)
    assert found.bits == pytest.approx(94500.9, abs=0.1 if rate else 1)


def test_many_sequences_gaps_and_side_symbols():
    """These start from an unknown past."""
    tree = ContextTree("ab", 2).fit(["aab", "abab", "b"])
    gapped = ContextTree("ab", 2, missing="N").fit(["abNbab"])
    informed = ContextTree(2, 1, side=2)
    informed.restart()
    informed.update("0011010011001011", side="0110100110010110")
    found = tree.bits, tree.score("abb").sum(), gapped.bits, informed.bits
    assert found == pytest.approx((9.850253, 3.095612, 6, 13.119390), abs=1e-6)


def test_the_pewee_in_pieces():
    _, song = source("pewee", 0)
    tree = ContextTree("012", 4).fit(song[start : start + 11] for start in range(0, 1100, 11))
    found = tree.bits, tree.score(song[1100:1200]).sum()
    assert found == pytest.approx((549.415081, 71.030625), abs=1e-6)
