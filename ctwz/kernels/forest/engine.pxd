"""An order-1 model that holds the forest's place."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from ctwz.kernels.coder cimport bits_written, code_bit
from ctwz.kernels.job cimport DECODE, Job, keep_going, unwrap_job
from ctwz.kernels.platform cimport allocate_table, free_table


cdef inline dict run_forest(model, capsule):
    cdef Job* job = unwrap_job(capsule)
    cdef int32_t* table = <int32_t*>allocate_table(4 << 16)
    cdef int32_t* cell
    cdef int64_t i
    cdef uint32_t node, bit, previous = 0
    cdef int k
    if table == NULL:
        raise MemoryError
    with nogil:
        for i in range(job.size):
            if i & 4095 == 0 and not keep_going(job, i):
                break
            node = 1
            for k in range(7, -1, -1):
                cell = table + (previous << 8 | node)
                bit = code_bit(&job.coder, job.task == DECODE, job.data[i] >> k & 1,
                               <uint32_t>(cell[0] + 32768) << 16)
                cell[0] += ((32700 if bit else -32700) - cell[0]) >> 4
                node += node + bit
            previous = node & 255
            if job.task == DECODE:
                job.data[i] = previous
            if job.costs != NULL:
                job.costs[i] = bits_written(&job.coder) - job.bits
                job.bits = bits_written(&job.coder)
        job.bits = bits_written(&job.coder)
    free_table(table, 4 << 16)
    return {}
