"""Forgetting: old leaves at the cap, old history, and whole trees."""

from libc.stdint cimport int64_t, uint32_t

from ctwz.kernels.bayes.estimators cimport KT
from ctwz.kernels.bayes.history cimport context_end
from ctwz.kernels.bayes.pool cimport (
    ANCHOR_DEPTH,
    NEWER,
    NONE,
    OLDER,
    Pool,
    Segment,
    enqueue,
    oldest_leaf,
    release_segment,
    replace_child,
    segment_at,
)
from ctwz.kernels.bayes.tree cimport Trees, head_depth
from ctwz.kernels.job cimport Job, keep_going


cdef struct Caps:
    int64_t segments
    int64_t cells
    int64_t history_margin  # negative to keep all history


cdef inline void merge_if_equal(Pool* pool, Segment* parent, uint32_t only_child) noexcept nogil:
    cdef Segment* child = segment_at(pool, only_child)
    cdef int bit
    for bit in range(2):
        if parent.tally.counts[bit] != child.tally.counts[bit]:
            return
    replace_child(pool, parent, only_child)
    child.parent = parent.parent
    release_segment(pool, parent)


cdef inline void drop_oldest_leaf(Pool* pool, bint take_counts_off) noexcept nogil:
    cdef Segment* leaf = oldest_leaf(pool)
    cdef Segment* parent = segment_at(pool, leaf.parent)
    cdef bint used_together = parent.time == leaf.time  # not so if paths end at the parent
    replace_child(pool, leaf, NONE)
    if take_counts_off:
        parent.tally.counts[0] -= leaf.tally.counts[0]
        parent.tally.counts[1] -= leaf.tally.counts[1]
    release_segment(pool, leaf)
    if parent.depth == ANCHOR_DEPTH:
        return
    cdef uint32_t sibling = parent.links[0] | parent.links[1]
    if sibling == NONE:
        enqueue(pool, parent, OLDER if used_together else NEWER)
    elif take_counts_off:
        merge_if_equal(pool, parent, sibling)


cdef inline void trim_history(Trees* trees, int64_t margin) noexcept nogil:
    cdef Segment* leaf = oldest_leaf(&trees.pool)
    cdef int64_t head = context_end(&trees.history, leaf.time) - head_depth(&trees.pool, leaf)
    trees.horizon = max(trees.horizon, head - margin)


cdef inline void enforce_caps(Trees* trees, const Caps* caps) noexcept nogil:
    """Call it between bits, when no path is in use."""
    cdef Pool* pool = &trees.pool
    cdef bint take_counts_off = trees.history.starts_empty and pool.estimator.kind == KT
    while pool.alive > caps.segments or pool.estimator.alive > caps.cells:
        drop_oldest_leaf(pool, take_counts_off)
    if caps.history_margin >= 0 and pool.alive:
        trim_history(trees, caps.history_margin)


cdef inline void clear_root(Trees* trees, Segment* anchor, Job* job) noexcept nogil:
    """Free all that hangs from an anchor, children first. Stops short if the job is cancelled."""
    cdef Segment* segment = anchor
    cdef Segment* parent
    cdef uint32_t child
    cdef int side
    while keep_going(job, trees.history.time >> 3):
        side = segment.links[0] == NONE
        child = NONE if segment.is_leaf else segment.links[side]
        if child != NONE:
            segment.links[side] = NONE
            segment = segment_at(&trees.pool, child)
        elif segment == anchor:
            return
        else:
            parent = segment_at(&trees.pool, segment.parent)
            release_segment(&trees.pool, segment)
            segment = parent
