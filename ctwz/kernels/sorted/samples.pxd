"""Codes 16-bit samples directly, which is both smaller and faster than sorting them.

A normalised least-mean-squares filter predicts each from its neighbours. The error's high part is a
digit, and its low bits, which are noise, go as they are.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from ctwz.kernels.bits cimport bit_length_63
from ctwz.kernels.coder cimport Coder, code_uniform
from ctwz.kernels.lanes cimport broadcast, lanes
from ctwz.kernels.pieces.kinds cimport SHORTEST_ROW
from ctwz.kernels.platform cimport checked, magnitude, unlikely
from ctwz.kernels.sorted.digits cimport (
    ESCAPE, Constants, capped, code_counted, set_constants, start_tails,
)


cdef enum:
    TAPS = 6
    LONGEST_ROW = 4096  # in bytes
    RING = 4096  # errors kept, which is more than a row has samples
    LEVELS = 44  # half octaves of the expected error
    SLOPES = 8
    SETTLED = 254  # uses, after which a context's rate falls no further


cdef struct Channel:
    int32_t weights[TAPS]  # in units of 2**-16
    uint32_t spread  # 16 times the mean error of late


cdef struct SampleModel:
    Constants constants
    lanes tails[LEVELS * SLOPES]
    lanes escapes
    lanes rates[SETTLED + 1]
    uint8_t uses[LEVELS * SLOPES]
    Channel channels[3]  # the first is for all but stereo
    bint is_stereo  # samples take the other two in turn
    int64_t lags[TAPS]  # in bytes, the longest last
    int64_t stride
    uint32_t count
    uint16_t errors[RING]


cdef inline void start_samples(SampleModel* model) noexcept nogil:  # apart
    """The model is zeroed."""
    cdef int i
    set_constants(&model.constants)
    for i in range(LEVELS * SLOPES):
        start_tails(model.tails + i)
    start_tails(&model.escapes)
    for i in range(1, 3):  # at first, a channel is taken to be its neighbour's twin
        model.channels[i].weights[0] = 1 << 16
    for i in range(SETTLED + 1):
        model.rates[i] = broadcast(32768 // (i + 2))


cdef inline bint is_stride(uint32_t stride) noexcept nogil:
    return 2 <= stride <= LONGEST_ROW and stride % 2 == 0


cdef inline void set_stride(SampleModel* model, int64_t stride, bint has_stereo) noexcept nogil:
    """The bytes in an image's row, or in a frame of sound."""
    model.stride, model.is_stereo = stride, has_stereo and stride == 4
    if stride >= SHORTEST_ROW:
        model.lags = [2, 4, stride - 2, stride + 2, 2 * stride - 2, 2 * stride]
    elif stride == 2:
        model.lags = [4, 6, 8, 10, 12, 14]
    else:
        model.lags = [2, stride + 2, 2 * stride, 2 * stride + 2, 3 * stride, 4 * stride]


cdef inline int32_t sample_at(const uint8_t* data, int64_t index) noexcept nogil:
    cdef int16_t sample
    memcpy(&sample, data + checked(index, 1 << 30), 2)
    return sample


cdef inline uint32_t code_error(
    SampleModel* model, Coder* coder, bint decoding, bint is_stereo, Channel* channel,
    uint32_t error, uint32_t slope,
) noexcept nogil:
    """Errors are numbered 0, -1, 1, -2 and so on."""
    cdef uint32_t count = model.count
    cdef int64_t expected = channel.spread // 2 + 4 * (  # times 16
        model.errors[(count - 1 - is_stereo) % RING]
        + model.errors[(count - model.stride // 2) & (RING - 1)]
    )
    cdef int shift = bit_length_63(expected >> 6)
    cdef int steepness = min(bit_length_63(slope >> shift), SLOPES - 1)
    cdef int level = bit_length_63(expected * expected)
    cdef int context = checked(SLOPES * level + steepness, LEVELS * SLOPES)
    cdef uint32_t excess = (error >> shift) - (ESCAPE - 1)
    cdef int bits
    error = code_counted(
        coder, decoding, &model.constants, model.tails + context, model.rates[model.uses[context]],
        capped(error >> shift) << shift | error & ((1U << shift) - 1), shift,
    )
    model.uses[context] += model.uses[context] < SETTLED
    if unlikely(error >> shift == ESCAPE):
        bits = code_counted(
            coder, decoding, &model.constants, &model.escapes, model.rates[62],
            bit_length_63(excess >> 1), 0,
        )
        excess = (1U << bits) + code_uniform(coder, decoding, excess, bits)
        error += (excess - 1) << shift
    error = <uint16_t>error
    model.errors[count % RING] = error
    model.count = count + 1
    channel.spread += 2 * error - (channel.spread + 7) // 8
    return error


cdef inline void code_sample(
    SampleModel* model, Coder* coder, bint decoding, bint is_stereo, uint8_t* data, int64_t at
) noexcept nogil:
    """The sample's neighbours may lie before its piece, but not before the block."""
    cdef Channel* channel = model.channels + (1 + (at >> 1 & 1) if is_stereo else 0)
    cdef int32_t taps[TAPS]
    cdef int32_t base = 0
    cdef int32_t total = 2048  # may wrap on the way
    cdef uint32_t slope = 0
    cdef int i
    if unlikely(at < model.lags[TAPS - 1]):
        memset(taps, 0, sizeof(taps))
    else:
        base = sample_at(data, at - model.stride)
        for i in range(TAPS):
            taps[i] = <int16_t>(sample_at(data, at - model.lags[i]) - base)
        if is_stereo:  # the other channel's level says little, but its changes do
            taps[0] = <int16_t>(sample_at(data, at - 2) - sample_at(data, at - 6))
            taps[1] = <int16_t>(sample_at(data, at - 6) - sample_at(data, at - 10))
            taps[3] = <int16_t>(sample_at(data, at - 10) - sample_at(data, at - 14))
    for i in range(TAPS):
        total += (channel.weights[i] >> 4) * taps[i]
        slope += magnitude(taps[i])
    cdef int32_t prediction = base + (total >> 12)
    cdef int32_t miss = 0 if decoding else <int16_t>(sample_at(data, at) - prediction)
    cdef uint32_t error = code_error(
        model, coder, decoding, is_stereo, channel, <uint16_t>(miss << 1 ^ miss >> 15), slope
    )
    cdef int16_t sample
    if decoding:
        miss = <int16_t>(error >> 1 ^ -(error & 1))
        sample = prediction + miss
        memcpy(data + at, &sample, 2)
    cdef int shift = 2 * bit_length_63(slope + 32) - 11
    if is_stereo:  # or the steps would round to nothing before a twin is foreseen exactly
        miss += ((miss > 0) - (miss < 0)) * <int32_t>(slope >> 8)
    for i in range(TAPS):
        channel.weights[i] += (miss * taps[i] + (1 << shift >> 1)) >> shift


cdef inline void code_samples(
    SampleModel* model, Coder* coder, bint decoding, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:
    """An odd byte at the end goes as it is."""
    cdef Coder local = coder[0]
    cdef int64_t at
    if model.is_stereo:  # a loop for each, since the choice of a channel costs a tenth of the time
        for at in range(start, end - 1, 2):
            code_sample(model, &local, decoding, True, data, at)
    else:
        for at in range(start, end - 1, 2):
            code_sample(model, &local, decoding, False, data, at)
    if (end - start) & 1:
        if decoding:
            data[end - 1] = code_uniform(&local, True, 0, 8)
        else:
            code_uniform(&local, False, data[end - 1], 8)
    coder[0] = local


cdef inline void write_samples(
    SampleModel* model, Coder* coder, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:  # apart
    code_samples(model, coder, False, data, start, end)


cdef inline void read_samples(
    SampleModel* model, Coder* coder, uint8_t* data, int64_t start, int64_t end
) noexcept nogil:  # apart
    code_samples(model, coder, True, data, start, end)
