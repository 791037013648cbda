from libc.stdint cimport uint8_t, uint64_t


cdef extern from "base/hashing.h" nogil:
    uint64_t fold "ft_fold"(uint64_t key, uint64_t value) noexcept
    uint64_t hash_bytes "ft_hash"(const uint8_t* data, size_t size) noexcept
    uint64_t hash_padded "ft_hash_padded"(const uint8_t* data, size_t size) noexcept

cpdef uint64_t hash_text(str text) except? 0
