"""The fuzz targets on seeded mutations of their seeds, in the ordinary build."""

import random

import pytest

from .targets import TARGETS

RUNS = {"container": 1000, "round-trip": 40, "forest": 150}


def mutate(data, dice):
    data = bytearray(data)
    for _ in range(dice.choice([1, 1, 2, 5])):
        # Settings and plans come first, so the start is hit most often.
        place = dice.randint(0, min(len(data), dice.choice([8, 50, len(data)])))
        removed, added = dice.choice([(1, 1), (1, 1), (1, 1), (4, 4), (0, 5), (5, 0), (0, 1)])
        data[place : place + removed] = dice.randbytes(added)
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_mutations_do_no_harm_and_many_get_all_the_way(name):
    target, dice, runs = TARGETS[name], random.Random(name), RUNS.get(name, 100)
    seeds = target.seeds()
    accepted = sum(target.run(mutate(dice.choice(seeds), dice)) for _ in range(runs))
    assert accepted > runs // 20
