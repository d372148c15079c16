from libc.stdint cimport int64_t, uint8_t, uint32_t

from ctwz.kernels.job cimport Job


cdef enum:
    LONGEST_SORT = 1 << 24
    TEXT_MARGIN = 8  # bytes that may be read on either side of the text
    ORDER_MARGIN = 64  # entries that may be used on either side of the order


cdef struct Sort:
    Job* job
    int64_t done  # the job's progress before the sort
    int64_t work  # and what the sort adds to it
    const uint8_t* data
    int64_t size  # from 1 to LONGEST_SORT
    uint32_t* order  # receives the sorted suffixes, each times 256 plus the byte before it
    int shift
    uint32_t* sampled_rows  # receives where in the order each suffix `i << shift` is
    uint8_t* scratch  # of `scratch_size` bytes


cdef int64_t scratch_size(int64_t size) noexcept nogil
cdef void sort_suffixes(const Sort* sort) noexcept nogil
