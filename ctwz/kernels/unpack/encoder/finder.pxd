"""Finds where something packed may start. Most data has nothing, so this must pass it fast."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from ctwz.kernels.bits cimport low_bits
from ctwz.kernels.platform cimport load_word, padded_word_at
from ctwz.kernels.unpack.base64 cimport Lines
from ctwz.kernels.unpack.encoder.lines cimport could_be_digit, earliest_line, find_lines
from ctwz.kernels.unpack.huffman cimport LONGEST_CODE
from ctwz.kernels.unpack.reader cimport (
    DAMAGED, GOING, Codes, Reader, read_header, read_stored, read_tokens, start_reader,
)
from ctwz.kernels.unpack.symbols cimport DYNAMIC, LITERALS, STORED, Token


cdef enum:
    MOST_SIGNATURES = 32
    CHUNK = 128  # bytes that are judged at once
    DIGITS_SAMPLED = 24  # at the start of each chunk
    PROBED = 256  # bytes of a stream that must be sound


cdef enum Found:  # or from 0 up, the number of a signature
    NOTHING = -1
    RAW = -2
    ZLIB = -3
    BASE64 = -4


cdef struct Signature:  # of up to 16 bytes
    uint64_t words[2]
    uint64_t masks[2]


cdef struct Signatures:  # starts as zeros
    const Codes* fixed
    int count
    Signature signatures[MOST_SIGNATURES]
    uint8_t pairs[1 << 16]  # whether two bytes start a signature or a zlib header


cdef struct Search:
    const Signatures* known
    const uint8_t* data
    int64_t size
    int64_t place  # of what was found
    Lines lines
    Reader reader


cdef inline bint is_zlib_header(uint32_t pair) noexcept nogil:
    """RFC 1950, without a preset dictionary. The first byte is the low one."""
    return pair & 0x208F == 8 and ((pair & 0xFF) << 8 | pair >> 8) % 31 == 0


cdef inline bint starts_stream(Search* search, int64_t place) noexcept nogil:  # apart
    cdef Reader* reader = &search.reader
    cdef Token tokens[64]
    start_reader(reader, search.known.fixed, search.data, search.size, 8 * place, 0, 1LL << 40)
    while reader.status == GOING and reader.position < 8 * (place + PROBED):
        if not reader.in_block:
            read_header(reader)
        elif reader.header.type == STORED:
            read_stored(reader)
        else:
            read_tokens(reader, tokens, 64)
    return reader.status != DAMAGED


cdef inline bint is_ascii(const Search* search, int64_t place) noexcept nogil:
    """The next 64 bytes. No packer writes so many such bytes in a row."""
    cdef uint64_t bits = 0
    cdef int i
    for i in range(8):
        bits |= padded_word_at(search.data, place + 8 * i, search.size)
    return place + 64 <= search.size and not bits & 0x8080808080808080ULL


cdef inline bint starts_zlib(Search* search, int64_t place, uint64_t word) noexcept nogil:
    """Text can pass for fixed codes, and small numbers for a stored block, at any length."""
    cdef int kind = word >> 17 & 3
    if not is_zlib_header(<uint16_t>word) or (kind == STORED and word & 0xF80000):
        return False
    if is_ascii(search, place) or not starts_stream(search, place + 2):
        return False
    return <uint8_t>word == 0x78 or kind == DYNAMIC or search.reader.status != GOING


cdef inline bint starts_raw(Search* search, int64_t place) noexcept nogil:  # apart
    """Without a header of its own, only a dynamic block with complete codes is proof enough."""
    cdef Reader* reader = &search.reader
    cdef int i, room = 1 << LONGEST_CODE
    start_reader(reader, search.known.fixed, search.data, search.size, 8 * place, 0, 0)
    read_header(reader)
    for i in range(LITERALS if reader.in_block else 0):
        room -= (1 << LONGEST_CODE >> reader.header.lengths[i]) % (1 << LONGEST_CODE)
    return room == 0 and starts_stream(search, place)


cdef inline bint has_complete_precodes(const Search* search, int64_t place) noexcept nogil:
    cdef uint64_t word = padded_word_at(search.data, place, search.size)
    cdef int i, room = 128, count = 4 + (word >> 13 & 15)
    word = low_bits(padded_word_at(search.data, place + 2, search.size) >> 1, 3 * count)
    for i in range(19):
        room -= 128 >> (word >> 3 * i & 7) & 127
    return room == 0


cdef inline bint find_raw(Search* search, int64_t start, int64_t stop) noexcept nogil:  # apart
    cdef const uint8_t* data = search.data
    cdef int64_t place
    for place in range(start, min(stop, search.size - 32)):
        if (data[place] & 6 == 4) & (data[place] < 240) & (data[place + 2] & 1):
            if has_complete_precodes(search, place) and starts_raw(search, place):
                search.place = place
                return True
    return False


cdef inline uint32_t pair_at(const uint8_t* data) noexcept nogil:
    cdef uint16_t pair
    memcpy(&pair, data, 2)
    return pair


cdef inline bint has_any_pair(const Search* search, int64_t start) noexcept nogil:
    cdef const uint8_t* chunk = search.data + start
    cdef uint8_t even = 0, odd = 0
    cdef int i
    if start + CHUNK >= search.size:
        return True
    for i in range(0, CHUNK, 2):
        even |= search.known.pairs[pair_at(chunk + i)]
        odd |= search.known.pairs[pair_at(chunk + i + 1)]
    return even | odd


cdef inline bint has_telling_pair(const Search* search, int64_t start) noexcept nogil:
    """The starts of zlib, gzip, zip and PNG's chunks, which may stand amid noise. It is quicker."""
    cdef const uint8_t* chunk = search.data + start
    cdef uint8_t first, second, found = 0
    cdef int i
    for i in range(CHUNK):
        first, second = chunk[i], chunk[i + 1]
        found |= (first == 0x78) & ((second == 0x01) | (second == 0x5E))
        found |= (first == 0x78) & ((second == 0x9C) | (second == 0xDA))
        found |= (first == 0x1F) & (second == 0x8B) | (first == 0x50) & (second == 0x4B)
        found |= (first == 0x49) & (second | 12 == 0x4C)
    return found


cdef inline int find_signature(
    Search* search, int64_t start, bint with_zlib
) noexcept nogil:  # apart
    cdef const Signature* signature
    cdef uint64_t first, second
    cdef int64_t place
    cdef int i
    for place in range(start, min(start + CHUNK, search.size - 1)):
        if not search.known.pairs[pair_at(search.data + place)]:
            continue
        search.place = place
        first = padded_word_at(search.data, place, search.size)
        second = padded_word_at(search.data, place + 8, search.size)
        for i in range(search.known.count):
            signature = &search.known.signatures[i]
            if first & signature.masks[0] == signature.words[0]:
                if second & signature.masks[1] == signature.words[1]:
                    return i
        if with_zlib and starts_zlib(search, place, first):
            return ZLIB
    return NOTHING


cdef inline bint is_constant(const Search* search, int64_t start) noexcept nogil:
    cdef const uint8_t* chunk = search.data + start
    if start + CHUNK >= search.size or load_word(chunk) != load_word(chunk + 1):
        return False
    return memcmp(chunk, chunk + 1, CHUNK) == 0


cdef inline bint is_noise(const Search* search, int64_t start) noexcept nogil:
    cdef const uint8_t* chunk = search.data + start
    cdef uint8_t high = 0, zeros = 0
    cdef int i
    if start + CHUNK > search.size:
        return False
    for i in range(CHUNK):
        high += chunk[i] >= 128
        zeros += chunk[i] == 0
    return 36 <= high <= 96 and zeros < 8


cdef inline bint has_digits(const Search* search, int64_t start) noexcept nogil:
    cdef const uint8_t* chunk = search.data + start
    cdef int i
    if start + DIGITS_SAMPLED > search.size:
        return False
    for i in range(DIGITS_SAMPLED):
        if not could_be_digit(chunk[i]):
            return False
    return True


cdef inline int find_next(Search* search, int64_t start, int64_t thorough) noexcept nogil:  # apart
    """Raw streams are sought at every byte up to `thorough`, and then wherever noise sets in.

    If that is negative, only signatures are.
    """
    cdef int64_t chunk = start, seen = start, tried = start, place, stop
    cdef bint was_noise = True, noise, next_is_noise = is_noise(search, start), is_amid_noise
    cdef int found
    while chunk < search.size:
        if is_constant(search, chunk):
            chunk, was_noise, next_is_noise = chunk + CHUNK, False, False
            continue
        noise, next_is_noise = next_is_noise, is_noise(search, chunk + CHUNK)
        is_amid_noise = was_noise and noise and next_is_noise and 0 <= thorough <= chunk
        if not noise and thorough >= 0 and chunk >= seen and has_digits(search, chunk):
            place, stop = chunk, chunk + DIGITS_SAMPLED
            while place > seen and could_be_digit(search.data[place - 1]):
                place -= 1
            search.place = find_lines(search.data, search.size, place, &stop, &search.lines)
            if search.place >= 0:
                place = earliest_line(search.data, start, search.place, &search.lines)
                stop = search.place + 1
                search.place = find_lines(search.data, search.size, place, &stop, &search.lines)
            if search.place >= 0:
                return BASE64
            seen = max(stop, chunk + 1)
        found = NOTHING
        if has_telling_pair(search, chunk) if is_amid_noise else has_any_pair(search, chunk):
            found = find_signature(search, chunk, thorough >= 0)
        stop = chunk + CHUNK if found == NOTHING else search.place
        if chunk < thorough or (noise and next_is_noise and not was_noise and thorough >= 0):
            if find_raw(search, max(tried, chunk - 2 * CHUNK), stop):
                return RAW
            tried = stop
        if found != NOTHING:
            return found
        chunk, was_noise = chunk + CHUNK, noise
    return NOTHING
