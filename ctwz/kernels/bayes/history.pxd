"""The past, laid out so that every kind of context is read the same way.

Bit i of byte j has the address 8 j + i, and a context is the bits below some address, read
downwards. `bytes` contexts store each byte as it is and end on a byte's edge. `phase` and `stream`
store bit t of the block at address t. Zeros lie below address 0.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from ctwz.kernels.platform cimport checked, leading_zeros, likely


cdef enum ContextKind:  # in the order of models.names.CONTEXTS
    BYTES
    PHASE
    STREAM

cdef enum:
    MAX_ROOTS = 255
    WORD_BITS = 56  # what eight bytes hold below any address


cdef struct History:
    ContextKind kind
    bint starts_empty  # whether a context stops at address 0
    int depth
    uint8_t* store
    int64_t store_size
    int64_t padding  # bits of zeros in `store` below address 0
    int64_t time  # bits seen
    uint32_t partial_byte  # the current byte's bits so far, behind a leading 1


cdef inline int64_t context_end(const History* history, int64_t time) noexcept nogil:
    """The address just above the context of the bit at `time`."""
    return time & ~7 if history.kind == BYTES else time


cdef inline int context_length(const History* history) noexcept nogil:
    if history.starts_empty:
        return min(history.depth, context_end(history, history.time))
    return history.depth + (history.time & 7 if history.kind == PHASE else 0)


cdef inline uint32_t root_number(const History* history) noexcept nogil:
    """Which of a tree's 255, 8 or 1 roots predicts the next bit."""
    if history.kind == BYTES:
        return history.partial_byte - 1
    return history.time & 7 if history.kind == PHASE else 0


cdef inline int context_bit(const History* history, int64_t end, int depth) noexcept nogil:
    """The bit that chooses a child of the node at `depth`."""
    cdef int64_t address = history.padding + end - 1 - depth
    return history.store[checked(address >> 3, history.store_size)] >> (address & 7) & 1


cdef inline uint64_t word_below(const History* history, int64_t end) noexcept nogil:
    """The WORD_BITS bits below `end`, at the top of a word."""
    cdef int64_t address = history.padding + end
    cdef uint64_t word
    memcpy(&word, &history.store[checked((address >> 3) - 7, history.store_size - 7)], 8)
    return (word << (8 - (address & 7))) >> 8 << 8


cdef inline int cached_context_bit(
    const History* history, int64_t end, uint64_t first_word, int depth
) noexcept nogil:
    """`context_bit`, for a caller that keeps `word_below(end)` at hand."""
    if likely(depth < WORD_BITS):
        return (first_word << depth) >> 63
    return context_bit(history, end, depth)


cdef inline int common_length(
    const History* history, int64_t end, int64_t other_end, int limit
) noexcept nogil:
    """For how many bits two contexts agree, up to `limit`."""
    cdef uint64_t difference
    cdef int length = 0
    while length < limit:
        difference = word_below(history, end - length) ^ word_below(history, other_end - length)
        if difference:
            return min(limit, length + leading_zeros(difference))
        length += WORD_BITS
    return limit


cdef inline void remember(History* history, uint32_t bit) noexcept nogil:
    cdef int place = history.time & 7
    cdef int64_t index = checked((history.padding + history.time) >> 3, history.store_size)
    cdef int shift = 7 - place if history.kind == BYTES else place
    history.store[index] = history.store[index] & ~(1 << shift) | bit << shift
    history.partial_byte = 1 if place == 7 else history.partial_byte << 1 | bit
    history.time += 1
