"""Clamps that keep every double on the coding path normal, so flush-to-zero changes nothing.

No probability is below 2**-52, and no product on the path joins a clamped value with more than
160 bits of other factors, which leaves room above the subnormals at 2**-1022.
"""

cdef extern from * nogil:
    const double TINY "0x1p-800"
    const double VAST "0x1p800"


cdef inline double at_least(double value, double floor) noexcept nogil:
    return value if value > floor else floor


cdef inline double clamped(double value) noexcept nogil:
    value = at_least(value, TINY)
    return value if value < VAST else VAST
