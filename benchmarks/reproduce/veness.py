"""Partition Tree Weighting: Table 1, and the experiment on synthetic data."""

import random
from pathlib import Path

import numpy as np

import ctwz
from benchmarks.reproduce import published
from benchmarks.reproduce.page import plot, table
from corpus import synthetic

NAMES = {"kt": "kt", "decay": "dec-kt", "ptw": "ptw-kt"}
LENGTH, RUNS = 8192, 50
CHANGES = (0, 2, 5, 10, 20, 40, 80, 160)


def section(calgary: Path) -> str:
    return f"""\
## Partition Tree Weighting

Veness, White, Bowling and György, "Partition Tree Weighting".

### Table 1

{table_1(calgary)}

### Piecewise stationary coin flips

{coin_flips()}
"""


def table_1(calgary: Path) -> str:
    rows, gaps = [], {}
    for name in published.CALGARY_18:
        cells = [name]
        for estimator, theirs in published.TABLE_1.items():
            found = ctwz.analyze(calgary / name, estimator=estimator, **published.TABLE_1_OPTIONS)
            cells += f"{found.bits_per_byte:.3f}", f"{theirs[name]:.2f}"
            gaps[f"{NAMES[estimator]} on {name}"] = abs(found.bits_per_byte - theirs[name])
        rows.append(cells)
    head = ["file", *(cell for name in NAMES.values() for cell in (name, "published"))]
    widest = max(gaps, key=gaps.__getitem__)
    return f"""\
Bits a byte with `-m cts -D 48 --context phase --prior 0.0625 --leaf-weight 0.075` and `--estimator`
`kt`, `decay` or `ptw`. The widest gap is {gaps[widest]:.3f}, for {widest}.

{table(head, rows)}"""


def redundancies(changes: int, rng: random.Random) -> list[float]:
    bits, best = synthetic.piecewise_bits(LENGTH, changes, rng)
    data = synthetic.pack(bits)
    choices = [{"model": "ctw"}, {"model": "ctw", "estimator": "decay"}, {"model": "ptw"}]
    return [ctwz.analyze(data, depth=0, textbook=True, **each).bits - best for each in choices]


def coin_flips() -> str:
    rng = random.Random(0)
    runs = np.array([[redundancies(count, rng) for _ in range(RUNS)] for count in CHANGES])
    means, errors = runs.mean(axis=1).T, 1.96 * runs.std(axis=1, ddof=1).T / RUNS**0.5
    with plot("ptw-coins", "change points", "redundancy in bits") as axes:
        for name, mean, error in zip(NAMES.values(), means, errors, strict=True):
            axes.errorbar(CHANGES, mean, error, label=name, capsize=2)
        axes.set_yscale("log")
    rows = [
        [name, *(f"{bits:.0f}" for bits in row)]
        for name, row in zip(NAMES.values(), means, strict=True)
    ]
    wins = sum(means[2] < means[1])
    return f"""\
Redundancy in bits over {LENGTH} flips, with change points and biases drawn uniformly: the mean of
{RUNS} runs, with 95% intervals. The models are `-D 0 --textbook` with `-m ctw`, the same with
`--estimator decay`, and `-m ptw`. The length is our choice, and the paper's other two rivals are
not implemented. The paper finds ptw-kt ahead of dec-kt with few changes and with many. Here it is
ahead at {wins} of the {len(CHANGES)} points.

{table(["change points", *CHANGES], rows)}

![Redundancy against the number of change points](plots/ptw-coins.png)"""
