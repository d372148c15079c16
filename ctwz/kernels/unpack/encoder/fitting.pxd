"""Finds the settings under which a packer's tokens are least of a surprise."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

from ctwz.kernels.bits cimport bit_length
from ctwz.kernels.unpack.matcher cimport (
    EXACT, LOOSE, MARGIN, OPTIMAL, Matcher, Outlook, Settings, foresee, is_expected, move_past,
    start_matcher,
)
from ctwz.kernels.unpack.symbols cimport LONGEST, WINDOW, Token, size_of_token


cdef enum:
    PRESETS = 22
    ZLIB_LEVELS = 9
    SAMPLE_BYTES = 1 << 16
    SAMPLE_TOKENS = 1 << 13
    MARGIN_OF_LUCK = 16  # surprises
    EXACT_RATE = 4  # in 1024ths, as is every rate of surprises here


cdef struct Sample:
    const uint8_t* plain
    int64_t size, place, first
    const Token* tokens
    int count


cdef struct Fit:
    Settings settings
    int surprises
    int shortened  # matches among those


cdef struct Fitter:  # starts as zeros
    int usual_rate  # that the last search ended with
    int64_t credit  # in bytes: what further searches may still sample
    Matcher matcher


cdef inline Settings sliding(
    uint32_t depth, uint32_t nice, uint32_t lazy, uint32_t good, uint32_t entered
) noexcept nogil:
    return Settings(depth, 3, nice, lazy, good, entered, 1, 15, WINDOW - MARGIN, 1, EXACT)


cdef inline Settings by_four(
    uint32_t depth, uint32_t nice, uint32_t lazy, uint32_t entered, uint32_t few
) noexcept nogil:
    return Settings(depth, 4, nice, lazy, LONGEST, entered, few, 0, WINDOW, 0, EXACT)


cdef inline Settings preset(int number) noexcept nogil:  # apart
    """zlib's nine levels, the commonest first, and then kinds of other packers."""
    cdef Settings[PRESETS] presets = [
        sliding(128, 128, 16, 8, LONGEST), sliding(4096, LONGEST, LONGEST, 32, LONGEST),
        sliding(4, 8, 0, 0, 4), sliding(8, 16, 0, 0, 5), sliding(32, 32, 0, 0, 6),
        sliding(16, 16, 4, 4, LONGEST), sliding(32, 32, 16, 8, LONGEST),
        sliding(256, 128, 32, 8, LONGEST), sliding(1024, LONGEST, 128, 32, LONGEST),
        sliding(0, LONGEST, 0, 0, LONGEST),
        Settings(1, 3, LONGEST, 0, 0, LONGEST, 1, 15, 1, 0, EXACT),
        Settings(1024, 3, LONGEST, LONGEST, LONGEST, LONGEST, 1, 15, WINDOW, 0, EXACT),
        Settings(2, 3, 16, 0, 0, 4, 1, 15, WINDOW, 0, EXACT),
        by_four(1, LONGEST, 0, 0, 1), by_four(1, LONGEST, 0, 0, 4), by_four(2, 32, 0, LONGEST, 1),
        by_four(6, 16, 0, LONGEST, 1), by_four(32, 32, 0, LONGEST, 1),
        by_four(128, 128, 0, LONGEST, 1), by_four(35, 65, 65, LONGEST, 1),
        by_four(128, 128, 16, LONGEST, 1), by_four(1024, LONGEST, LONGEST, LONGEST, 1),
    ]
    return presets[number]


cdef inline void try_out(
    Fitter* fitter, const Sample* sample, Settings settings, Fit* best
) noexcept nogil:  # apart
    """Keep the settings if they do better. A trial stops once it is clearly behind."""
    cdef Matcher* matcher = &fitter.matcher
    cdef Fit fit = Fit(settings, 0, 0)
    cdef Outlook outlook
    cdef Token token
    cdef int64_t place = sample.place
    cdef int i
    if best.surprises == 0:
        return
    start_matcher(matcher, &settings, sample.plain, sample.size, place)
    matcher.first = sample.first
    for i in range(sample.count):
        token = sample.tokens[i]
        foresee(matcher, place, &outlook)
        if not is_expected(&outlook, token):
            fit.surprises += 1
            if token.distance and token.value < outlook.here.length:
                fit.shortened += 1
            if fit.surprises > MARGIN_OF_LUCK + best.surprises * (i + i // 16) // sample.count:
                fit.surprises = best.surprises
            if fit.surprises >= best.surprises:
                break
        place = move_past(matcher, place, token)
    fitter.credit -= place - sample.place + min(sample.place, <int64_t>WINDOW) // 4 + 256
    if fit.surprises < best.surprises:
        best[0] = fit


cdef inline void refine(Fitter* fitter, const Sample* sample, Fit* best) noexcept nogil:  # apart
    """Change one setting at a time."""
    cdef Settings other
    cdef int change
    for change in range(12):
        other = best.settings
        if change < 3:
            other.hash_bits = (0 if other.hash_bits else 15) if change == 2 else 16 - 2 * change
            if change < 2 and best.settings.hash_bits == 0:
                continue
        elif change == 3:
            other.shortest = 7 - min(other.shortest, 4U)
        elif change == 4:
            other.slides = 1 - other.slides
            other.reach = WINDOW - MARGIN * other.slides
        elif change == 5:
            other.good = 8 if other.good == LONGEST else LONGEST
        elif change < 8:
            other.depth = min(other.depth * 2, 4096U) if change == 6 else other.depth // 2
        elif change >= 10:
            other.few = change - 8
        else:
            other.nice = LONGEST if change == 8 else max(other.nice // 2, 8U)
        try_out(fitter, sample, other, best)


cdef inline void search_settings(
    Fitter* fitter, const Sample* sample, int64_t size, Fit* best
) noexcept nogil:  # apart
    """The tokens themselves show a small window, or a packer that takes no short match."""
    cdef Settings settings
    cdef int i, shortest = LONGEST, farthest = 1
    for i in range(sample.count):
        if sample.tokens[i].distance:
            shortest = min(shortest, sample.tokens[i].value)
            farthest = max(farthest, sample.tokens[i].distance)
    cdef int window = max(1 << bit_length(farthest - 1), 512)
    for i in range(PRESETS):
        settings = preset(i)
        if shortest >= 6 and settings.lazy and sample.count > 256:
            settings.shortest = 6
        if farthest <= window - MARGIN and size > 2 * window and settings.slides:
            settings.reach = window - MARGIN
        try_out(fitter, sample, settings, best)
    refine(fitter, sample, best)


cdef inline bint take_zlib(Fitter* fitter, const Sample* sample, Fit* best) noexcept nogil:
    """If one of its levels does far better, which is soon seen and so takes no credit."""
    cdef int64_t credit = fitter.credit
    cdef int i, bar = best.surprises // 8
    cdef Fit rival = Fit(best.settings, bar, 0)
    for i in range(ZLIB_LEVELS):
        try_out(fitter, sample, preset(i), &rival)
    fitter.credit = credit
    if rival.surprises < bar:
        best[0] = rival
    return rival.surprises < bar


cdef inline int rate_of(int64_t surprises, int64_t count) noexcept nogil:
    return 1024 * surprises // max(count, 1)


cdef inline bint is_unusual(const Fitter* fitter, int64_t surprises, int count) noexcept nogil:
    """Whether the settings do worse than they did when they were chosen."""
    return 1024 * (surprises - 1) > count * (fitter.usual_rate * 3 // 2 + 1)


cdef inline Settings fit_settings(Fitter* fitter, Sample sample, Settings current) noexcept nogil:
    cdef int64_t size = 0
    cdef int count = 0
    while count < min(sample.count, <int>SAMPLE_TOKENS) and size < SAMPLE_BYTES:
        size += size_of_token(sample.tokens[count])
        count += 1
    sample.count = count
    cdef Fit best = Fit(current, count + 1, 0)
    try_out(fitter, &sample, current, &best)
    # A long sample is worth a search even when it is no worse than usual: it may be far better.
    cdef bint is_rich = fitter.credit > 64 * size and best.surprises > 32
    # At the start of a stream, what is usual may be another packer's.
    cdef bint is_doubtful = sample.place <= WINDOW and best.surprises > 32
    if is_rich or (fitter.credit > 0 and is_unusual(fitter, best.surprises, count)):
        search_settings(fitter, &sample, size, &best)
    elif not (is_doubtful and take_zlib(fitter, &sample, &best)) and count < 1024:
        return current
    fitter.usual_rate = rate_of(best.surprises, count)
    best.settings.style = (
        EXACT if fitter.usual_rate < EXACT_RATE or best.surprises < 3
        else OPTIMAL if 32 * best.shortened > count and best.settings.entered == LONGEST
        else LOOSE
    )
    return best.settings
