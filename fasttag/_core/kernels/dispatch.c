/* Chooses, at run time, the kernels that this processor and its operating system can run. */
#include <string.h>

#include "kernels.h"

extern const FtKernels ft_avx512_kernels, ft_avx2_kernels, ft_neon_kernels, ft_portable_kernels;

#if defined(FT_X86) && defined(_MSC_VER)
#include <immintrin.h>
#include <intrin.h>

/* `features` are bits of CPUID leaf 7's EBX; `registers` are bits of XCR0, those that the system saves. */
static int supports(unsigned features, unsigned registers) {
    int info[4];
    __cpuid(info, 0);
    if (info[0] < 7) return 0;
    __cpuid(info, 1);
    if (!(info[2] & 1 << 27) || (_xgetbv(0) & registers) != registers) return 0;
    __cpuidex(info, 7, 0);
    return ((unsigned)info[1] & features) == features;
}
static int has_avx2(void) { return supports(1u << 3 | 1u << 5 | 1u << 8, 0x06); }
static int has_avx512(void) { return has_avx2() && supports(1u << 16 | 1u << 30 | 1u << 31, 0xE6); }
#elif defined(FT_X86)
static int has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}
static int has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512vl");
}
#endif

const FtKernels *ft_find_kernels(const char *name) {
    const FtKernels *usable[3];
    int count = 0;
#ifdef FT_X86
    if (has_avx512()) usable[count++] = &ft_avx512_kernels;
    if (has_avx2()) usable[count++] = &ft_avx2_kernels;
#elif defined(FT_ARM)
    usable[count++] = &ft_neon_kernels;
#endif
    usable[count++] = &ft_portable_kernels;
    for (int i = 0; i < count; i++)
        if (name == NULL || strcmp(name, usable[i]->name) == 0) return usable[i];
    return NULL;
}
