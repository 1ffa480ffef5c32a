#define UNDEFINED (FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW)

/* The same sums in the same order, in the widest registers that the processor has. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#endif
