"""Writes a part: sorts it, cuts the transform into runs, ranks them and codes them."""

from libc.stdint cimport int64_t, uint32_t

from ctwz.kernels.coder cimport Coder, bits_written, code_bits
from ctwz.kernels.sorted.halves.writing cimport write_halves
from ctwz.kernels.sorted.move_to_front cimport code_list
from ctwz.kernels.sorted.part cimport Part, chain_bits, code_rows, reach
from ctwz.kernels.sorted.runs cimport (
    SPAN, Lookahead, Run, RunModel, code_run, foresee, set_rates, start_runs,
)
from ctwz.kernels.sorted.suffixes.sort cimport Sort, sort_suffixes
from ctwz.kernels.sorted.transform cimport (
    SORTED, Runs, charge_run, cut_runs, rank_runs, start_of_run,
)


cdef inline void write_span(
    RunModel* model, Coder* coder, const Runs* runs, int64_t first, int64_t end
) noexcept nogil:  # apart
    cdef Coder local = coder[0]
    cdef Lookahead ahead = foresee(model, runs.ends[first] & 255)
    cdef uint32_t byte, stop, start = start_of_run(runs, first)
    cdef int64_t i
    for i in range(first, end):
        byte, stop = runs.ends[i] & 255, (runs.ends[i] >> 8) + 1
        code_run(
            model, &ahead, &local, False, byte, runs.ends[i + 1] & 255,
            Run(runs.ranks[i], stop - start),
        )
        start = stop
    coder[0] = local


cdef inline void write_runs(Part* part, RunModel* model, const Runs* runs) noexcept nogil:
    cdef Coder* coder = &part.job.coder
    cdef int64_t end, first = 0, step = SPAN if runs.costs == NULL else 1
    cdef double before
    start_runs(model)
    rank_runs(&part.mtf, &model.constants, runs[0])
    code_list(coder, False, &part.mtf)
    while first < runs.count:
        if first % SPAN == 0:
            set_rates(model, first // SPAN)
            if not reach(part, SORTED, 100, first, runs.count):
                return
        end = min(first + step, runs.count)
        before = bits_written(coder) if runs.costs != NULL else 0
        write_span(model, coder, runs, first, end)
        if runs.costs != NULL:
            charge_run(part, runs, first, bits_written(coder) - before)
        first = end


cdef inline void write_part(Part* part, RunModel* model, Sort* sort, float* costs) noexcept nogil:
    """The part's bytes are overwritten. `costs` is NULL, or receives each one's bits."""
    sort.data, sort.size = part.data, part.size
    sort.shift, sort.sampled_rows = chain_bits(part), part.rows
    sort.done, sort.work = part.done, part.size * SORTED // 100
    sort_suffixes(sort)
    if not reach(part, 0, SORTED, 1, 1):
        return
    # Unless costs need the order, the runs overwrite it, two entries behind the one being read.
    cdef uint32_t* ends = sort.order - 2 if costs == NULL else <uint32_t*>sort.scratch
    cdef Runs runs = Runs(ends, part.data, 1, sort.order, costs)
    runs.ends[0] = part.data[part.size - 1]
    cut_runs(&runs, sort.order - 1, 1, part.rows[0] + 1)
    cut_runs(&runs, sort.order, part.rows[0] + 1, part.size)
    code_rows(part, False)
    if part.halves != NULL and code_bits(
        &part.job.coder, False, runs.count >= part.halves.fewest_runs, 1
    ):
        write_halves(part, &runs)
    else:
        write_runs(part, model, &runs)
