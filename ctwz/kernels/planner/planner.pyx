# cython: freethreading_compatible=True
"""Plans a block: first its copies, then what lies between them, and last its arrays."""

from libc.stdint cimport int64_t, uint32_t

from ctwz.kernels.arena cimport Arena, claim, release
from ctwz.kernels.job cimport wrap_job
from ctwz.kernels.pieces.kinds cimport ARM64, ARRAY, BINARY, COPY, RECORDS, SAMPLES
from ctwz.kernels.pieces.plan cimport Piece, most_pieces, start_of
from ctwz.kernels.planner.cutting cimport Planner, add_piece
from ctwz.kernels.planner.guess cimport commonest_kind
from ctwz.kernels.planner.quick cimport cut_quickly
from ctwz.kernels.planner.recurrence cimport model_recurring_noise
from ctwz.kernels.planner.repeats cimport Repeats, anchor_slots, next_repeat
from ctwz.kernels.planner.thorough cimport cut_thoroughly

from ctwz.kernels.loading import load


cdef enum:
    SHORTEST_ARRAY = 1024  # as in arrays/encoder/runs.py, which a shorter block need not load


cdef void cut_up_to(Planner* planner, int64_t end, bint quick) noexcept nogil:
    if planner.covered == end:
        return
    if quick:
        cut_quickly(planner, end)
    else:
        cut_thoroughly(planner, end)


cdef int plan_pieces(Plan* plan, Job* job, model, bint quick) except -1:
    cdef Planner planner = Planner(plan, job, job.data, 0, 0, model.kinds >> ARM64 & 1, 0, 0)
    cdef int64_t shortest_copy = model.shortest_copy
    cdef Arena arena
    cdef Repeats repeats
    arena.count = 0
    repeats.slots = anchor_slots(job.size)
    repeats.anchors = <uint32_t*>claim(&arena, repeats.slots * sizeof(uint32_t))
    with nogil:
        while next_repeat(&repeats, job.data, job.size, planner.covered, shortest_copy):
            cut_up_to(&planner, repeats.start, quick)
            add_piece(&planner, COPY, repeats.end, repeats.distance)
        cut_up_to(&planner, job.size, quick)
        model_recurring_noise(plan, job.data, repeats.anchors, repeats.slots)
    release(&arena)
    return 0


cdef int guess_kind(bytes data) except -1:
    return commonest_kind(data, len(data))


cdef list list_pieces(const Plan* plan):
    cdef Piece piece
    return [(piece.kind, piece.end, piece.argument) for piece in plan.pieces[:plan.count]]


cdef void overlay(Plan* plan, list arrays) except *:
    """Other pieces are cut short, or dropped, to make way."""
    cdef Piece piece
    cdef int64_t covered = 0
    pieces = list_pieces(plan)
    waiting = arrays[::-1]
    plan.count = 0
    for piece.kind, piece.end, piece.argument in pieces:
        while waiting and waiting[len(waiting) - 1].start < piece.end:
            array = waiting.pop()
            if array.start > covered:
                plan.pieces[plan.count] = Piece(piece.kind, array.start, piece.argument)
                plan.count += 1
            covered = array.end
            plan.pieces[plan.count] = Piece(ARRAY, covered, array.coder)
            plan.count += 1
        if piece.end > covered:
            covered = piece.end
            plan.pieces[plan.count] = piece
            plan.count += 1


cdef bint has_long_binary(const Plan* plan) noexcept:
    """Enough of it to be keys."""
    cdef int64_t total = 0
    cdef int i
    for i in range(plan.count):
        if plan.pieces[i].kind in (BINARY, RECORDS, SAMPLES):
            total += plan.pieces[i].end - start_of(plan, i)
    return total >= 1 << 15


cdef dict plan_arrays(Plan* plan, Job* job, engine, model):
    cdef int i
    if job.is_trial or job.size < SHORTEST_ARRAY:
        return {}
    keys = model.quick_arrays and has_long_binary(plan)
    if not load("ctwz.kernels.arrays.encoder.runs").has_numbers(wrap_job(job), keys):
        return {}
    copies = [
        (start_of(plan, i), plan.pieces[i].end, plan.pieces[i].argument)
        for i in range(plan.count)
        if plan.pieces[i].kind == COPY
    ]
    finder = load("ctwz.kernels.arrays.encoder.finder")
    arrays = finder.find_arrays(wrap_job(job), engine, model, copies)
    del arrays[(most_pieces(job.size) - plan.count) // 2:]
    if arrays:
        overlay(plan, arrays)
    return {array.start: array for array in arrays}
