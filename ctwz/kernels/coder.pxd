"""The binary range coder that every model shares.

The interval is 64 bits wide and is refilled 32 bits at a time, so it never falls below 2**32 and
a 32-bit probability always leaves room for both outcomes. A 1 takes the low part.
"""

from libc.math cimport log2
from libc.stdint cimport UINT64_MAX, int64_t, uint8_t, uint32_t, uint64_t

from ctwz.kernels.platform cimport checked, leading_zeros, multiply_high, unlikely


cdef struct Coder:
    uint8_t* payload
    int64_t capacity  # bytes that may be written or read
    int64_t position  # may pass `capacity`: such writes are dropped and such reads give zero
    uint64_t width
    uint64_t value  # encoding: the interval's low end. Decoding: the code's distance above it.


cdef inline void put_word(Coder* coder, uint32_t word) noexcept nogil:
    cdef int i
    for i in range(4):
        if coder.position < coder.capacity:
            coder.payload[checked(coder.position, coder.capacity)] = <uint8_t>(word >> (24 - 8 * i))
        coder.position += 1


cdef inline uint32_t get_word(Coder* coder) noexcept nogil:
    cdef uint32_t word = 0
    cdef int _
    for _ in range(4):
        word <<= 8
        if coder.position < coder.capacity:
            word |= coder.payload[checked(coder.position, coder.capacity)]
        coder.position += 1
    return word


cdef inline void raise_low_end(Coder* coder, uint64_t amount) noexcept nogil:
    """Add to the interval's low end, carrying into the bytes already written."""
    cdef int64_t i
    coder.value += amount
    if unlikely(coder.value < amount) and coder.position <= coder.capacity:
        for i in range(coder.position - 1, -1, -1):
            coder.payload[checked(i, coder.capacity)] += 1
            if coder.payload[i]:
                break


cdef inline void start_encoder(Coder* coder, uint8_t* payload, int64_t capacity) noexcept nogil:
    coder.payload = payload
    coder.capacity = capacity
    coder.position = 0
    coder.width = UINT64_MAX
    coder.value = 0


cdef inline void start_decoder(Coder* coder, const uint8_t* payload, int64_t size) noexcept nogil:
    start_encoder(coder, <uint8_t*>payload, size)
    coder.value = <uint64_t>get_word(coder) << 32
    coder.value |= get_word(coder)


cdef inline void refill(Coder* coder, bint decoding) noexcept nogil:
    if unlikely(coder.width >> 32 == 0):
        coder.width <<= 32
        if decoding:
            coder.value = coder.value << 32 | get_word(coder)
        else:
            put_word(coder, coder.value >> 32)
            coder.value <<= 32


cdef inline uint32_t code_bit(
    Coder* coder, bint decoding, uint32_t bit, uint32_t chance_of_one
) noexcept nogil:
    """Write `bit`, or ignore it and read one. Return the bit.

    `chance_of_one` is in units of 2**-32, and is not zero.
    """
    cdef uint64_t split = multiply_high(coder.width, <uint64_t>chance_of_one << 32)
    if decoding:
        bit = coder.value < split
    cdef uint64_t if_zero = <uint64_t>bit - 1  # a mask, since a branch here is unpredictable
    if decoding:
        coder.value -= split & if_zero
    else:
        raise_low_end(coder, split & if_zero)
    coder.width = split + ((coder.width - 2 * split) & if_zero)
    refill(coder, decoding)
    return bit


cdef inline uint32_t code_bits(
    Coder* coder, bint decoding, uint32_t number, int count
) noexcept nogil:
    """Write or read a number of up to 31 bits, all its values alike.

    The width is first cut to a power of two, so decoding needs no division. That costs under a
    bit for a whole run of calls.
    """
    cdef int shift = 63 - leading_zeros(coder.width) - count
    coder.width = <uint64_t>1 << shift
    if decoding:
        number = coder.value >> shift & ((<uint32_t>1 << count) - 1)
        coder.value &= coder.width - 1
    else:
        raise_low_end(coder, <uint64_t>number << shift)
    refill(coder, decoding)
    return number


cdef inline int64_t finish_encoder(Coder* coder) noexcept nogil:
    """Return the payload's size, which is above the capacity if it did not fit."""
    # The decoder pads with zeros, so end on the roundest number in the interval.
    cdef uint64_t below = (<uint64_t>1 << (63 - leading_zeros(coder.width))) - 1
    raise_low_end(coder, -coder.value & below)
    put_word(coder, coder.value >> 32)
    if coder.position > coder.capacity:
        return coder.position
    cdef int64_t size = coder.position
    while size > coder.position - 4 and coder.payload[size - 1] == 0:
        size -= 1
    return size


cdef inline double bits_written(const Coder* coder) noexcept nogil:
    """The encoder's output so far, to a fraction of a bit. For scoring only."""
    return 8.0 * coder.position + 64.0 - log2(<double>coder.width)
