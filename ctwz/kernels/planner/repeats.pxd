"""Finds long repeats, which are copied and not modelled. Only the encoder runs this.

It looks only at anchors: places whose next eight bytes hash to a rare value, so that both copies
of a stretch choose the same ones, and places at a regular interval, for runs that have none.

repeats/finder.pyx does the like for a window or a reference. The two stay apart because their
choices differ, and the choices are in the compressed bytes. This one runs on every block, so it
takes the first long match at a 4-byte slot. That one rolls a hash, tries four sources at each
anchor, and takes back copies that a later one covers.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ctwz.kernels.bits cimport GOLDEN
from ctwz.kernels.platform cimport likely, multiply_high, prefetch, word_at


cdef enum:
    ANCHOR_BITS = 6  # one place in 64
    REGULAR_INTERVAL = 256
    KEY_BYTES = 32
    STRETCH = 1024  # bytes whose anchors are looked up together
    SHORTEST_NOISY_COPY = 256  # a model would not see a repeat of bytes that are stored raw
    NOISY_VARIETY = 140  # 256 random bytes have about 162 different values


cdef struct Anchor:
    int64_t position
    uint32_t* slot


cdef struct Repeats:
    uint32_t* anchors
    int64_t slots
    int64_t start
    int64_t end
    int64_t distance


cdef inline int64_t anchor_slots(int64_t size) noexcept nogil:
    return (size >> (ANCHOR_BITS - 1)) + 1


cdef inline bint looks_noisy(const uint8_t* data) noexcept nogil:
    cdef uint8_t seen[256]
    cdef int i
    cdef int variety = 0
    memset(seen, 0, 256)
    for i in range(SHORTEST_NOISY_COPY):
        variety += 1 - seen[data[i]]
        seen[data[i]] = 1
    return variety >= NOISY_VARIETY


cdef inline void measure(
    Repeats* found, const uint8_t* data, int64_t size, int64_t floor, int64_t anchor
) noexcept nogil:
    """Widen the repeat at `anchor` both ways."""
    cdef int64_t distance = found.distance
    cdef int64_t start = anchor
    cdef int64_t end = anchor
    while end + 8 <= size and word_at(data, end, size) == word_at(data, end - distance, size):
        end += 8
    while end < size and data[end] == data[end - distance]:
        end += 1
    floor = max(floor, distance)
    while end > anchor and start > floor and data[start - 1] == data[start - 1 - distance]:
        start -= 1
    found.start = start
    found.end = end


cdef inline int list_anchors(
    const Repeats* found, const uint8_t* data, int64_t size, int64_t first, Anchor* anchors
) noexcept nogil:
    """Those of a stretch, whose slots and sources are then on their way to the cache."""
    cdef int64_t position
    cdef uint64_t digest
    cdef int i, offset, count = 0
    for position in range(first, min(first + STRETCH, size - KEY_BYTES)):
        digest = word_at(data, position, size) * GOLDEN
        if likely(digest >> (64 - ANCHOR_BITS) != 1) and likely(position & (REGULAR_INTERVAL - 1)):
            continue
        for offset in range(8, KEY_BYTES, 8):
            digest = (digest ^ digest >> 32) + word_at(data, position + offset, size)
            digest *= GOLDEN
        anchors[count] = Anchor(position, found.anchors + multiply_high(digest, found.slots))
        prefetch(anchors[count].slot)
        count += 1
    for i in range(count):
        prefetch(data + anchors[i].slot[0])
    return count


cdef inline bint next_repeat(
    Repeats* found, const uint8_t* data, int64_t size, int64_t floor, int64_t shortest
) noexcept nogil:  # apart
    """Find the first repeat from `floor` on that is worth copying."""
    cdef int64_t position, source, length, first = floor, measured_to = floor
    cdef Anchor anchors[STRETCH]
    cdef int i
    while first < size - KEY_BYTES:
        for i in range(list_anchors(found, data, size, first, anchors)):
            position, source = anchors[i].position, anchors[i].slot[0]
            anchors[i].slot[0] = position
            if position < measured_to or source >= position:
                continue
            found.distance = position - source
            measure(found, data, size, max(floor, position - shortest), position)
            measured_to = found.end
            length = found.end - found.start
            if length >= shortest or (
                length >= SHORTEST_NOISY_COPY and looks_noisy(data + found.start)
            ):
                return True
        first += STRETCH
    return False
