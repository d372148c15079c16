"""How the segments on a context's path share the prediction, by weighting or by switching.

Weighting keeps b = Pe / (the children's product) for a segment's tail. With h = 1 - leaf weight,
a segment of n nodes then trusts its own estimate and its child as (1 - h**n) b to h**n.

Switching keeps the weight w on a node's own estimate. Nodes in a chain drift apart under it,
except in a chain that ends in a leaf, so every other segment is a single node.
"""

from libc.stdint cimport int64_t, uint32_t

from ctwz.kernels.bayes.estimators cimport Estimator, count_bit, estimate
from ctwz.kernels.bayes.numbers cimport TINY, at_least, clamped
from ctwz.kernels.bayes.pool cimport ANCHOR_DEPTH, Segment
from ctwz.kernels.platform cimport checked


cdef struct Weighting:
    bint switching
    double leaf_weight
    double* powers  # h**n
    int64_t power_count


cdef struct Step:  # a segment on the path, with the chances of 0 and 1
    Segment* segment
    double own[2]  # by its estimator
    double mixed[2]  # by it and all below it


cdef inline void fill_powers(Weighting* weighting) noexcept nogil:
    cdef double power = 1.0
    cdef int64_t length
    for length in range(weighting.power_count):
        weighting.powers[length] = power
        power = at_least(power * (1.0 - weighting.leaf_weight), TINY)


cdef inline double power_of(const Weighting* weighting, int length) noexcept nogil:
    return weighting.powers[checked(length, weighting.power_count)]


cdef inline double fresh_weight(const Weighting* weighting) noexcept nogil:
    return weighting.leaf_weight if weighting.switching else 1.0


cdef inline double weight_above(
    const Weighting* weighting, double tail_weight, int distance
) noexcept nogil:
    """The weight of the node that lies `distance` above a segment's tail."""
    if weighting.switching:
        return tail_weight
    cdef double power = power_of(weighting, distance)
    return clamped(tail_weight / ((1.0 - power) * tail_weight + power))


cdef inline void mix_step(const Weighting* weighting, Step* step, int length) noexcept nogil:
    cdef double weight = step.segment.weight
    cdef double on_own, on_child, scale
    cdef int bit
    if weighting.switching:
        for bit in range(2):
            step.mixed[bit] = weight * step.own[bit] + (1.0 - weight) * step[1].mixed[bit]
        return
    on_child = power_of(weighting, length)
    on_own = (1.0 - on_child) * weight
    scale = 1.0 / (on_own + on_child)
    for bit in range(2):
        step.mixed[bit] = (on_own * step.own[bit] + on_child * step[1].mixed[bit]) * scale


cdef inline void predict_path(
    const Weighting* weighting, const Estimator* estimator, Step* path, int length
) noexcept nogil:
    """Work up from the path's end, leaving the tree's prediction in `path[0].mixed`."""
    cdef Step* step = &path[length - 1]
    cdef int parent_depth
    estimate(estimator, &step.segment.tally, step.own)
    step.mixed[0] = step.own[0]
    step.mixed[1] = step.own[1]
    while step != path:
        step -= 1
        parent_depth = ANCHOR_DEPTH if step == path else (step - 1).segment.depth
        estimate(estimator, &step.segment.tally, step.own)
        mix_step(weighting, step, step.segment.depth - parent_depth)


cdef inline void learn_path(
    const Weighting* weighting, Estimator* estimator, Step* path, int length, uint32_t bit,
    int64_t time,
) noexcept nogil:
    cdef double rate = 1.0 / <double>(time + 3)  # 1 / (t + 2), where t counts from 1
    cdef Segment* segment
    cdef double own
    cdef int i
    for i in range(length):
        segment = path[i].segment
        own = path[i].own[bit]
        if weighting.switching:
            segment.weight = rate + (1.0 - 2.0 * rate) * segment.weight * (own / path[i].mixed[bit])
        elif i + 1 < length:
            segment.weight = clamped(segment.weight * (own / path[i + 1].mixed[bit]))
        count_bit(estimator, &segment.tally, bit, own)
        segment.time = time
