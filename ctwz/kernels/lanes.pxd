"""What lanes.h offers. Every build gives the same results, within the limits stated here.

Cython takes `lanes` for a number, so `+ - & | ~ << >>` pass through to C and act on each lane.
"""

from libc.stdint cimport int16_t, uint64_t


cdef extern from "lanes.h" nogil:
    ctypedef short lanes

    lanes broadcast(int16_t value)
    # Four 16-bit values, lowest first, into lanes 0-1, 2-3, 4-7 and 8-15.
    lanes by_depth(uint64_t four)

    bint any_set(lanes a)
    lanes absolute(lanes a)
    lanes saturating_add(lanes a, lanes b)
    lanes lowest(lanes a, lanes b)
    lanes highest(lanes a, lanes b)
    lanes greater(lanes a, lanes b)  # -1 where a > b, else 0
    lanes with_sign(lanes a, lanes b)  # a, 0 or -a, as b is above, at or below zero

    # In the three products, `a` and `b` are not both -32768.
    lanes product_high(lanes a, lanes b)  # a * b >> 16
    lanes scale(lanes a, lanes b)  # (a * b + 2**14) >> 15
    lanes scale_slightly(lanes a, lanes b)  # the same for |b| < 2**13, which SSE2 does faster

    # 2048 log2(a) for a > 0: exact at powers of two, and straight between them, rounded down.
    lanes rough_log2(lanes a)
