"""Copies of the one loop that the compiler can unroll, for the levels up to the default.

They give the same results as the two for any shape, so a new preset needs none. Those are two
because one for both kinds of node would cost the highest levels a tenth of their speed.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from ctwz.kernels.forest.predict.model cimport Forest, Loop, code_span
from ctwz.kernels.forest.profile cimport Shape
from ctwz.kernels.job cimport Job


cdef inline Shape compact(int contexts, int selectors, bint runs, bint tabular) noexcept nogil:
    tabular = tabular != 0  # so that the compiler knows its range
    return Shape(
        contexts, 0, selectors, 1 + tabular, runs, False, False, True, tabular, True
    )


cdef inline Shape wide(Shape like) noexcept nogil:
    """That of ids 6 and 16."""
    cdef bint tabular = like.tabular != 0
    return Shape(7, 1 - tabular, 3, 1 + tabular, True, False, False, like.by_error, tabular, False)


cdef inline void loop_of_2(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    code_span(forest, compact(2, 2, False, shape.tabular), job, data, start, end)


cdef inline void loop_of_3(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    code_span(forest, compact(3, 2, False, shape.tabular), job, data, start, end)


cdef inline void loop_of_3_with_runs(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    code_span(forest, compact(3, 2, True, shape.tabular), job, data, start, end)


cdef inline void loop_of_4_with_runs(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    code_span(forest, compact(4, 2, True, shape.tabular), job, data, start, end)


cdef inline void loop_of_5_with_runs(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    code_span(forest, compact(5, 3, True, shape.tabular), job, data, start, end)


cdef inline void default_loop(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    code_span(forest, compact(7, 3, True, False), job, data, start, end)


cdef inline void tabular_default_loop(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    code_span(forest, compact(7, 3, True, True), job, data, start, end)


cdef inline void wide_loop(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    code_span(forest, wide(shape), job, data, start, end)


cdef inline void any_compact_loop(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    shape.compact = True
    code_span(forest, shape, job, data, start, end)


cdef inline void any_wide_loop(
    Forest* forest, Job* job, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    cdef Shape shape = forest.profile.shape
    shape.compact = False
    code_span(forest, shape, job, data, start, end)


cdef inline bint same(Shape one, Shape other) noexcept nogil:
    return memcmp(&one, &other, sizeof(Shape)) == 0


cdef inline Loop loop_for(Shape shape) noexcept nogil:
    if same(shape, compact(2, 2, False, shape.tabular)):
        return loop_of_2
    if same(shape, compact(3, 2, False, shape.tabular)):
        return loop_of_3
    if same(shape, compact(3, 2, True, shape.tabular)):
        return loop_of_3_with_runs
    if same(shape, compact(4, 2, True, shape.tabular)):
        return loop_of_4_with_runs
    if same(shape, compact(5, 3, True, shape.tabular)):
        return loop_of_5_with_runs
    if same(shape, compact(7, 3, True, False)):
        return default_loop
    if same(shape, compact(7, 3, True, True)):
        return tabular_default_loop
    if same(shape, wide(shape)):
        return wide_loop
    return any_compact_loop if shape.compact else any_wide_loop
