"""Format 1 stays as it is in long blocks too, where the tables are full."""

from itertools import product

import pytest

from ctwz import _core, models
from ctwz.format import container
from ctwz.models.forest.presets import PRESETS
from tests.support.marks import slow_but

from . import full_tables
from .cases import LEVELS


@pytest.mark.parametrize(
    "case", slow_but({(1, "1.0"), (6, None)}, product(LEVELS, [None, "1.0", "1.1"])), ids=str
)
def test_a_long_block_is_still_written_and_read(case):
    full_tables.check(*case)


def test_the_block_meets_every_modelled_kind_and_the_largest_tables():
    original = full_tables.original()
    pieces = _core.score(models.choose(level=1, compat="1.0"), original)["pieces"]
    assert {kind for kind, _, _ in pieces} >= set(PRESETS[1].kinds)
    for level in LEVELS:
        model = models.choose(level=level)
        assert model.table_sizes(len(original)) == model.table_sizes(container.MAX_BLOCK_SIZE)


@pytest.mark.slow
@pytest.mark.parametrize("table", ["node_mib", "match_mib"])
def test_another_size_of_table_is_noticed(table, monkeypatch):
    monkeypatch.setitem(PRESETS, 1, PRESETS[1]._replace(**{table: getattr(PRESETS[1], table) + 1}))
    with pytest.raises(AssertionError, match="written differently"):
        full_tables.check(1, "1.0")
