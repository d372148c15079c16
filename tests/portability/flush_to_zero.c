/* Loading this switches subnormal numbers off, as loading a library built with fast-math can. */
__attribute__((constructor)) static void flush_to_zero(void) {
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 1 << 15 | 1 << 6); /* FTZ and DAZ */
#else
    __builtin_aarch64_set_fpcr(__builtin_aarch64_get_fpcr() | 1 << 24); /* FZ */
#endif
}
