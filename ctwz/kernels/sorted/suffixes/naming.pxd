"""Gives each LMS substring its rank among the different ones, as its name.

Induced sorting would visit every position twice for this, at random. But most substrings are
repeats, so one pass in order weeds those out with a cache, and only the rest are sorted.
"""

from libc.stdint cimport UINT64_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ctwz.kernels.bits cimport GOLDEN, SCRAMBLER, bit_length_63
from ctwz.kernels.job cimport Job, is_cancelled
from ctwz.kernels.platform cimport (
    checked, load_word, prefetch, reverse_word, trailing_zeros, unlikely,
)
from ctwz.kernels.sorted.suffixes.text cimport AHEAD, Text, symbol_at
from ctwz.kernels.sorted.suffixes.words cimport sort_words


cdef enum:
    CACHE_BITS = 18
    BUCKET_BITS = 16
    BATCH = 128
    ID_BITS = 23  # no two LMS positions are neighbours
    ID_MASK = (1 << ID_BITS) - 1
    KEY_BITS = 40
    SETTLED = 1 << 30  # in place of a depth: the group's substrings are equal


cdef struct Seen:
    uint64_t digest  # the substring itself, if it fits
    uint32_t size
    uint32_t id


cdef inline uint64_t digest_of(const uint8_t* start, int64_t size) noexcept nogil:
    cdef uint64_t digest = load_word(start)
    cdef int64_t at = 8
    if size <= 8:
        return digest << (64 - 8 * size)
    while at < size - 8:
        digest = (digest ^ digest >> 29) * GOLDEN + load_word(start + at)
        at += 8
    return (digest ^ digest >> 29) * GOLDEN + load_word(start + size - 8)


cdef inline bint are_equal(const uint8_t* a, const uint8_t* b, int64_t size) noexcept nogil:
    """For more than 8 bytes."""
    cdef uint64_t difference = load_word(a) ^ load_word(b)
    while size > 8:
        size -= 8
        difference |= load_word(a + size) ^ load_word(b + size)
    return difference == 0


cdef inline int64_t weed_repeats(
    Text text, uint32_t* ids, int64_t count, uint32_t* starts, Seen* cache
) noexcept nogil:
    """Replace each LMS position in `ids` by the index in `starts` of an equal substring.

    Return the length of `starts`. A repeat that the cache has forgotten is listed again.
    """
    cdef uint64_t digests[BATCH]
    cdef Seen* slots[BATCH]
    cdef Seen* seen
    cdef uint64_t mixed
    cdef const uint8_t* start
    cdef int bits = min(bit_length_63(count >> 2) + 1, CACHE_BITS)
    cdef int64_t i, size, batch, first = 0, kept = 0
    memset(cache, 0, sizeof(Seen) << bits)
    while first < count - 1:
        batch = min(BATCH, count - 1 - first)
        for i in range(batch):
            size = (ids[first + i + 1] - ids[first + i] + 1) * text.width
            digests[i] = digest_of(text.symbols + ids[first + i] * text.width, size)
            mixed = (digests[i] ^ digests[i] >> 32) * SCRAMBLER
            slots[i] = cache + (mixed >> (64 - bits))
            prefetch(slots[i])
        if text.width > 1:  # then all but the last are too long for a digest, and are compared
            for i in range(batch):
                prefetch(text.symbols + starts[slots[i].id] * <int64_t>text.width)
        for i in range(batch):
            size = (ids[first + i + 1] - ids[first + i] + 1) * text.width
            start = text.symbols + ids[first + i] * text.width
            seen = slots[i]
            if seen.digest != digests[i] or seen.size != size or (
                size > 8 and not are_equal(start, text.symbols + starts[seen.id] * text.width, size)
            ):
                seen[0] = Seen(digests[i], size, kept)
                starts[kept] = ids[first + i]
                kept += 1
            ids[first + i] = seen.id
        first += batch
    starts[kept] = ids[count - 1]  # the last substring holds the end, so it is like no other
    ids[count - 1] = kept
    return kept + 1


cdef inline int symbol_bits(Text text) noexcept nogil:
    return 8 if text.width == 1 else bit_length_63(text.alphabet)


cdef inline uint64_t key_of(Text text, int64_t start, int64_t depth, int step) noexcept nogil:
    """`step` symbols of a substring from `depth` on, then a bit for "it has ended", then ID_BITS.

    A substring that is a prefix of another is the greater, since its last symbol is S where the
    other's is L. So it is padded with ones. The string's end is padded with zeros.
    """
    cdef int bits = symbol_bits(text)
    cdef int64_t i, at = start + depth
    cdef int64_t search = min(max(at - 1, start + 1), text.size)  # for the LMS at its end
    cdef uint64_t ends = load_word(<uint8_t*>text.lms + (search >> 3)) >> (search & 7)
    cdef int64_t left = min(search + trailing_zeros(ends | 1ULL << 56) + 1 - at, step)
    cdef uint64_t key = 0
    if unlikely(at + step > text.size):
        for i in range(step):
            key = key << bits | (symbol_at(text, at + i) if at + i < text.size else 0)
    elif text.width == 1:
        key = reverse_word(load_word(text.symbols + at)) >> (64 - 8 * step)
    else:
        for i in range(step):
            key = key << bits | symbol_at(text, at + i)
    key |= (1ULL << (step - left) * bits) - 1
    return key << (64 - step * bits) | <uint64_t>(left < step) << ID_BITS


cdef inline void split_group(uint64_t* items, int64_t count, uint64_t depth) noexcept nogil:
    """Sort keyed items. Then each holds its id, and each group's first the depth to go on from."""
    cdef uint64_t key, mark, previous
    cdef int64_t i
    sort_words(items, count)
    previous = UINT64_MAX
    for i in range(count):
        key = items[i] >> ID_BITS
        mark = depth | (key & 1) * SETTLED
        items[i] = items[i] & ID_MASK | (mark << 32) & -<uint64_t>(key != previous)
        previous = key


cdef inline void sort_by_first_key(
    Text text, const uint32_t* starts, int64_t count, uint64_t* items, uint32_t* buckets, int step
) noexcept nogil:
    cdef int bits = min(bit_length_63(count >> 2) + 1, BUCKET_BITS)
    cdef int64_t i, first = 0
    cdef uint64_t key
    memset(buckets, 0, sizeof(uint32_t) << bits)
    for i in range(count):
        buckets[key_of(text, starts[i], 0, step) >> (64 - bits)] += 1
    for i in range(1 << bits):
        buckets[i], first = first, first + buckets[i]
    for i in range(count):
        key = key_of(text, starts[i], 0, step)
        items[checked(buckets[key >> (64 - bits)], count)] = key | i
        buckets[key >> (64 - bits)] += 1
    first = 0
    for i in range(1 << bits):
        split_group(items + first, buckets[i] - first, step)
        first = buckets[i]


cdef inline int64_t rank_substrings(
    Job* job, Text text, uint32_t* starts, int64_t count, uint64_t* items, uint32_t* buckets
) noexcept nogil:
    """Replace each start by its substring's name. Return the number of names, or 0 if cancelled."""
    cdef int step = KEY_BITS // symbol_bits(text)
    cdef int64_t i, end, depth, start, first = 0, fetched = 0, names = 0
    cdef uint64_t id
    sort_by_first_key(text, starts, count, items, buckets, step)
    while first < count:
        end = first + 1
        while end < count and items[end] >> 32 == 0:
            end += 1
        while fetched < min(end + AHEAD, count - AHEAD):
            prefetch(starts + <uint32_t>items[fetched + AHEAD])
            start = starts[<uint32_t>items[fetched]]
            prefetch(text.symbols + (start + step) * text.width)
            prefetch(text.lms + (start >> 6))
            fetched += 1
        depth = items[first] >> 32
        if end == first + 1 or depth & SETTLED:
            for i in range(first, end):
                starts[<uint32_t>items[i]] = names
            names += 1
            first = end
        elif is_cancelled(job):
            return 0
        else:
            for i in range(first, end):
                id = <uint32_t>items[i]
                items[i] = key_of(text, starts[checked(id, count)], depth, step) | id
            split_group(items + first, end - first, depth + step)
    return names


cdef inline int64_t name_substrings(
    Job* job, Text text, uint32_t* names, int64_t count, uint32_t* starts, uint8_t* scratch
) noexcept nogil:
    """Replace each LMS position by a name. Return the number of names, or 0 if cancelled.

    `starts` is room for `count` numbers, and `scratch` for twice as many and the buckets.
    """
    cdef int64_t i
    cdef int64_t kept = weed_repeats(text, names, count, starts, <Seen*>scratch)
    cdef int64_t alphabet = rank_substrings(
        job, text, starts, kept, <uint64_t*>scratch, <uint32_t*>(scratch + 8 * kept)
    )
    for i in range(count):
        names[i] = starts[checked(names[i], kept)]
    return alphabet
