"""Sharpens the model's change points, which fall on the edges of strides, to single bytes."""

import numpy as np
from numpy.typing import NDArray

REACH = 2048  # bytes that a point may move
SAMPLE = 16384  # bytes on each side from which the frequencies are taken
EVIDENCE = 64  # bits that a move must gain: sources may differ only in what frequencies miss
SAME_CHANGE = 256  # a change inside a stride shows at both its ends


def sharpen(data: bytearray, offsets: list[int]) -> list[int]:
    values = np.frombuffer(data, np.uint8)
    points = [0, *merge_neighbours(offsets), len(values)]
    for i in range(1, len(points) - 1):
        start = max(points[i - 1], points[i] - SAMPLE)
        end = min(points[i + 1], points[i] + SAMPLE)
        points[i] = start + best_cut(values[start:end], points[i] - start)
    return points[1:-1]


def merge_neighbours(offsets: list[int]) -> list[int]:
    """Replace each pair of points that are one default stride apart with their middle."""
    merged: list[int] = []
    for offset in offsets:
        if merged and offset - merged[-1] == SAME_CHANGE:
            merged[-1] += SAME_CHANGE // 2
        else:
            merged.append(offset)
    return merged


def best_cut(values: NDArray[np.uint8], cut: int) -> int:
    """Move `cut` to where the byte frequencies of its two sides explain the most."""
    for_left = log_frequencies(values[:cut]) - log_frequencies(values[cut:])
    evidence = np.cumsum(for_left[values])  # item i is for a cut at i + 1
    first, last = max(cut - REACH, 1), min(cut + REACH, len(values) - 1)
    best = first + int(np.argmax(evidence[first - 1 : last]))
    return best if evidence[best - 1] - evidence[cut - 1] > EVIDENCE else cut


def log_frequencies(values: NDArray[np.uint8]) -> NDArray[np.float64]:
    counts = np.bincount(values, minlength=256) + 0.5
    return np.asarray(np.log2(counts / counts.sum()), np.float64)
