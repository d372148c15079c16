"""The encoder's view of a sorted part: its transform, cut into runs and ranked."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ctwz.kernels.lanes cimport lanes
from ctwz.kernels.platform cimport checked, trailing_zeros, unlikely
from ctwz.kernels.sorted.digits cimport Constants
from ctwz.kernels.sorted.move_to_front cimport MoveToFront, listed, move_to_front
from ctwz.kernels.sorted.part cimport Part
from ctwz.kernels.sorted.suffixes.text cimport pack_flags


cdef enum:
    SORTED = 75  # percent of the time


cdef struct Runs:
    uint32_t* ends  # each run's last index in the transform times 256, plus its byte; one spare
    uint8_t* ranks
    int64_t count
    const uint32_t* order  # of the suffixes
    float* costs  # NULL, or receives each byte's bits


cdef inline void cut_runs(
    Runs* runs, const uint32_t* entries, int64_t first, int64_t end
) noexcept nogil:  # apart
    """Go on with the transform's bytes from `first` to `end`, which are the entries' low bytes."""
    cdef uint32_t* run = runs.ends + runs.count - 1
    cdef uint8_t byte, previous = run[0]
    cdef uint8_t changes[64]
    cdef uint64_t bits
    cdef int64_t i
    while first + 64 < end:
        run += <uint8_t>entries[first] != previous
        for i in range(64):
            changes[i] = <uint8_t>entries[first + i] != <uint8_t>entries[first + i + 1]
        bits, previous = pack_flags(changes), entries[first + 64]
        while bits:
            i = first + trailing_zeros(bits)
            run[0] = i << 8 | <uint8_t>entries[i]
            run += 1
            bits &= bits - 1
        first += 64
    for i in range(first, end):
        byte = entries[i]
        run += byte != previous
        run[0] = i << 8 | byte
        previous = byte
    runs.count = run + 1 - runs.ends


cdef inline uint32_t start_of_run(const Runs* runs, int64_t run) noexcept nogil:
    return (runs.ends[run - 1] >> 8) + 1 if run else 0


cdef inline void rank_runs(
    MoveToFront* mtf, const Constants* constants, Runs runs
) noexcept nogil:  # apart
    """A byte's last run sends it behind all those that are still to come."""
    cdef bint seen[256]
    cdef lanes front = mtf.vectors[0]
    cdef uint8_t byte
    cdef int64_t i
    memset(seen, 0, sizeof(seen))
    mtf.variety = 0
    for i in range(runs.count - 1, -1, -1):
        byte = runs.ends[i]
        if unlikely(not seen[byte]):
            seen[byte] = True
            mtf.vectors[0] = front
            listed(mtf)[mtf.variety] = byte
            front = mtf.vectors[0]
            mtf.variety += 1
        runs.ranks[i] = move_to_front(mtf, &front, constants, byte) - 1
    mtf.vectors[0] = front
    runs.ranks[runs.count - 1] = 0


cdef inline void charge_run(
    Part* part, const Runs* runs, int64_t run, double bits
) noexcept nogil:  # apart
    """Share the bits among the bytes of the run."""
    cdef int64_t index, position, first = start_of_run(runs, run), end = start_of_run(runs, run + 1)
    for index in range(first, end):
        position = (runs.order[index - (index <= part.rows[0])] >> 8 if index else part.size) - 1
        runs.costs[checked(position, part.size)] = bits / (end - first)
    part.job.bits += bits
