from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t, uint64_t


cdef extern from "kernels/kernels.h" nogil:
    enum:
        SCORE_PADDING "FT_SCORE_PADDING"
        FLOAT_PADDING "FT_FLOAT_PADDING"
        MAX_FAST_STATES "FT_MAX_FAST_STATES"
        FORBIDDEN "FT_FORBIDDEN"
        CHECKS_AT_ONCE "FT_CHECKS_AT_ONCE"

    ctypedef struct Index "FtIndex":
        uint32_t* starts
        uint32_t* checks
        uint64_t buckets

    uint64_t bucket_of "ft_bucket"(const Index* index, uint64_t key) noexcept
    float round_score "ft_round"(float value) noexcept

    ctypedef struct Survivor "FtSurvivor":
        int16_t state
        int16_t score

    ctypedef struct Search "FtSearch":
        int states
        int stride
        int floor
        const int16_t* steps
        const int16_t* bars
        Survivor* survivors
        int64_t* bounds
        int16_t* emissions

    ctypedef struct Kernels "FtKernels":
        const char* name
        void (*find_rows)(
            const Index* index, const uint64_t* keys, size_t count, int32_t* rows
        ) noexcept nogil
        void (*sum_scores)(
            int16_t* total, const int16_t* matrix, int stride, const int32_t* rows, size_t count
        ) noexcept nogil
        void (*add_scores)(float* total, const int16_t* row, int stride, float factor) noexcept nogil
        void (*advance)(
            const Search* search, size_t first, size_t count, const int16_t** rows, int terms
        ) noexcept nogil
        void (*sum_rows)(
            float* total, const float* matrix, int stride, const int32_t* rows, const float* factors,
            size_t count
        ) noexcept nogil
        void (*max_rows)(
            float* best, const float* matrix, size_t stride, int width, const int32_t* rows,
            const float* offsets, size_t count
        ) noexcept nogil
        float (*add_and_rebase)(float* scores, const float* addend, int width) noexcept nogil
        void (*combine_rows)(
            float* total, const float* matrix, size_t stride, int width, const float* factors,
            size_t factor_stride, size_t count
        ) noexcept nogil
        float (*exponentiate)(float* powers, const float* scores, size_t size, float scale) noexcept nogil
        float (*multiply)(float* product, const float* a, const float* b, size_t size) noexcept nogil
        float (*rescale)(float* values, size_t size, float factor, float lowest) noexcept nogil
        void (*add_product)(
            float* total, float factor, const float* a, const float* b, size_t size
        ) noexcept nogil
        void (*add_to_rows)(
            float* matrix, int stride, const int32_t* rows, const float* factors, size_t count,
            const float* addend
        ) noexcept nogil


# The kernels in use. Objects ask once, when they are made.
cdef const Kernels* kernels() except NULL
