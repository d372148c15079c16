"""What platform.h offers."""

from libc.stdint cimport int64_t, uint64_t


cdef extern from "platform.h" nogil:
    bint likely "likely_"(bint condition)
    bint unlikely "unlikely_"(bint condition)
    void prefetch "__builtin_prefetch"(const void* address)
    int leading_zeros "__builtin_clzll"(uint64_t nonzero)
    int trailing_zeros "__builtin_ctzll"(uint64_t nonzero)

    # `index` itself. A CTWZ_CHECKED build aborts unless 0 <= index < size.
    int64_t checked(int64_t index, int64_t size)

    # The top half of the 128-bit product.
    uint64_t multiply_high(uint64_t a, uint64_t b)

    bint cpu_has_avx2()

    # Zeroed memory on a cache line's edge, in huge pages where possible; NULL if there is none.
    # Pages cost nothing until they are touched.
    void* allocate_table(size_t size)
    void free_table(void* table, size_t size)
