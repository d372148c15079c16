"""The pieces that every section of the page is made of."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ctwz import models
from ctwz.kernels.bayes import engine

DOCS = Path(__file__).resolve().parents[2] / "docs"
COST, LAST_CHANGE, STORED_HISTORY = range(3)


def table(head: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---", *["---:"] * (len(head) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


@contextmanager
def plot(name: str, xlabel: str, ylabel: str) -> Iterator[Any]:
    """Yield the axes of docs/plots/`name`.png, and save it afterwards."""
    figure = Figure((7, 3), layout="constrained")
    axes = figure.add_subplot(xlabel=xlabel, ylabel=ylabel)
    yield axes
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    (DOCS / "plots").mkdir(exist_ok=True)
    figure.savefig(DOCS / "plots" / f"{name}.png", dpi=80, metadata={"Software": None})


def trace(data: bytes, **options: Any) -> NDArray[np.float64]:
    """A row for each bit under a textbook model, with the columns named above."""
    moments = np.zeros((8 * len(data), 3))
    engine.trace(models.choose(textbook=True, **options), data, moments)
    return moments
