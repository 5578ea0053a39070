# What compiled modules call in place of octets.py.
cdef extern from "protocols/octets.h":
    const long long LOW_32 "0xFFFFFFFFLL"
    bytes cut "octets_cut"(object data, long long start, long long end)
    long long u8 "octets_u8"(object data, long long at) except -1
    long long u16 "octets_u16"(object data, long long at) except -1
    long long u32 "octets_u32"(object data, long long at) except -1
    long long i32 "octets_i32"(object data, long long at) except? -1
    long long i64 "octets_i64"(object data, long long at) except? -1
    long long copy "octets_copy"(object target, long long at, object source, long long start, long long end) except -1
    long long copy_to_map "octets_copy_to_map"(object target, long long at, object source, long long start, long long end) except -1
    long long put "octets_put"(object target, long long at, object source) except -1
    long long put_padded "octets_put_padded"(object target, long long at, object source, long long width) except -1
    long long put8 "octets_put8"(object target, long long at, long long value) except -1
    long long put16 "octets_put16"(object target, long long at, long long value) except -1
    long long put32 "octets_put32"(object target, long long at, long long value) except -1
    long long put64 "octets_put64"(object target, long long at, long long value) except -1
    long long put_decimal "octets_put_decimal"(object target, long long at, long long value, long long width) except -1
    bytes trimmed "octets_trimmed"(object data, long long start, long long end)
    long long find "octets_find"(object data, long long byte, long long start, long long end) except -2
    bint equal "octets_equal"(object data, long long start, long long end, object other) except -1
    long long byte_sum "octets_byte_sum"(object data, long long start, long long end) except -1
    long long crc32c "octets_crc32c"(object data, long long start, long long end, long long seed) except -1
    long long fingerprint "octets_fingerprint"(object data, long long seed) except -1
    long long prefetch "octets_prefetch"(object data, long long at) except -1
    void untrack "PyObject_GC_UnTrack"(object container)
