"""The bytes of a batch of runs: words for four rANS coders, and plain bits.

rANS (Duda, "Asymmetric numeral systems") decodes with no division and no branch, but is encoded
from the last run to the first, and so in batches. One step of it takes both digits of a run. A
state is from 2**32 up, and its low 30 bits are the places in the two digits' ranges. Each half has
two states, which take turns, so that the encoder's divisions need not wait for each other.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from ctwz.kernels.bits cimport low_bits
from ctwz.kernels.coder cimport Coder, code_bits
from ctwz.kernels.platform cimport checked, load_word


cdef enum:
    BATCH = 1 << 15  # runs of each half
    STATE_BYTES = 32
    WORD_ROOM = STATE_BYTES + 2 * BATCH * 4  # a run has at most one word
    PLAIN_ROOM = 2 * BATCH * 5  # a run has at most 37 plain bits
    SIZE_BITS = 19
    SLACK = 8  # bytes that may be touched past the end


cdef extern from * nogil:
    const uint64_t LOWEST_STATE "(1ULL << 32)"


cdef struct Step:  # of the encoder: the ranges of a run's digits
    uint16_t rank_low
    uint16_t rank_count
    uint16_t length_low
    uint16_t length_count


cdef struct Batch:
    uint8_t words[WORD_ROOM + SLACK]
    uint8_t plain[PLAIN_ROOM + SLACK]
    Step steps[2 * BATCH]  # of the halves in turn


cdef struct BitWriter:
    uint8_t* target
    uint64_t waiting
    uint32_t count  # of the bits that are waiting: below 8


cdef inline int64_t code_string(
    Coder* coder, bint decoding, uint8_t* string, int64_t size, int64_t room
) noexcept nogil:  # apart
    """Write or read the size and the bytes. Return the size, or -1 if it is above `room`."""
    cdef Coder local = coder[0]
    cdef uint32_t group
    cdef int64_t at = 0
    size = code_bits(&local, decoding, size, SIZE_BITS)
    if size > room:
        return -1
    while at + 3 <= size:
        if decoding:
            group = code_bits(&local, True, 0, 24)
            memcpy(string + at, &group, 4)
        else:
            code_bits(&local, False, load_word(string + at) & 0xFFFFFF, 24)
        at += 3
    for at in range(at, size):
        string[at] = code_bits(&local, decoding, string[at], 8)
    coder[0] = local
    return size


cdef inline void put_bits(BitWriter* writer, uint64_t number, uint32_t count) noexcept nogil:
    """Up to 56, lowest first."""
    writer.waiting |= number << writer.count
    writer.count += count
    memcpy(writer.target, &writer.waiting, 8)
    writer.target += writer.count >> 3
    writer.waiting >>= writer.count & 56
    writer.count &= 7


cdef inline uint64_t peek_bits(const Batch* batch, uint64_t position) noexcept nogil:
    """At least 57."""
    return load_word(batch.plain + checked(position >> 3, PLAIN_ROOM)) >> (position & 7)


cdef inline uint64_t push_step(uint64_t state, Step step, uint8_t** words) noexcept nogil:
    """The words grow downwards."""
    cdef uint64_t both = <uint32_t>step.rank_count * step.length_count
    cdef uint64_t is_full = state >> 34 >= both
    memcpy(words[0] - 4, &state, 4)
    words[0] -= 4 * is_full
    state >>= 32 * is_full
    cdef uint32_t place = state % both
    # The integer divider is busy, and with the half no rounding can reach the next whole number.
    cdef uint32_t rank_place = <uint32_t>((place + 0.5) / step.length_count)
    return (
        state // both << 30
        | (step.rank_low + rank_place) << 15
        | step.length_low + place - rank_place * step.length_count
    )


cdef inline uint64_t refilled(uint64_t state, const uint8_t** words) noexcept nogil:
    cdef uint64_t is_low = state < LOWEST_STATE
    state = state << 32 * is_low | low_bits(load_word(words[0]), 32 * is_low)
    words[0] += 4 * is_low
    return state
