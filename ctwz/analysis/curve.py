"""Cost along the data, at a resolution that fits the memory or the screen."""

import numpy as np
from numpy.typing import NDArray

from ctwz.analysis.result import Analysis


class Curve:
    """Collects each byte's cost. To stay within `max_bins`, it doubles the bins' size."""

    def __init__(self, max_bins: int | None) -> None:
        self.bin_size = 1
        self._max_bins = max_bins
        self._size = 0
        self._pieces = [np.zeros(0, np.float32)]  # with no limit
        self._sums = np.zeros(0)  # with one

    def extend(self, costs: NDArray[np.float32]) -> None:
        start, self._size = self._size, self._size + len(costs)
        if self._max_bins is None:
            self._pieces.append(costs)
            return
        while self._size > self._max_bins * self.bin_size:
            self._sums = np.pad(self._sums, (0, len(self._sums) % 2)).reshape(-1, 2).sum(axis=1)
            self.bin_size *= 2
        first, end = start // self.bin_size, -(-self._size // self.bin_size)
        edges = np.maximum(np.arange(first, end) * self.bin_size - start, 0)
        self._sums = np.pad(self._sums, (0, end - len(self._sums)))
        self._sums[first:] += np.add.reduceat(costs, edges, dtype=np.float64)

    def means(self) -> NDArray[np.float32]:
        if self._max_bins is None:
            return np.concatenate(self._pieces)
        return (self._sums / np.diff(bin_edges(self._size, self.bin_size))).astype(np.float32)


def bin_edges(size: int, bin_size: int) -> NDArray[np.int64]:
    return np.append(np.arange(0, size, bin_size, dtype=np.int64), size)


def resample(analysis: Analysis, most: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Cut the data into at most `most` equal parts. Return their edges, and their bits a byte."""
    known = bin_edges(analysis.bytes, analysis.bin_size)
    bits_before = np.append(0.0, np.cumsum(analysis.costs * np.diff(known)))
    edges = np.linspace(0, analysis.bytes, min(most, analysis.bytes) + 1, dtype=np.float64)
    return edges, np.diff(np.interp(edges, known, bits_before)) / np.diff(edges)
