// Latencies in the buckets of an HDR histogram with three significant digits, so memory is the same for any run.
#include "load.h"

#include <stdio.h>

#define PRECISION_BITS 11
#define MAX_SHIFT (64 - PRECISION_BITS)

static uint32_t counts[MAX_SHIFT][1 << PRECISION_BITS];

void histogram_record(int64_t nanoseconds) {
    uint64_t value = nanoseconds > 0 ? nanoseconds : 1;
    int shift = value >> PRECISION_BITS ? MAX_SHIFT - __builtin_clzll(value) : 0;
    counts[shift][value >> shift]++;
}

void histogram_print(void) {
    const char *separator = "";
    printf("\"latencies_ns\": [");
    for (int shift = 0; shift < MAX_SHIFT; shift++)
        for (int64_t leading = 0; leading < 1 << PRECISION_BITS; leading++)
            if (counts[shift][leading]) {
                printf("%s[%ld, %u]", separator, leading << shift, counts[shift][leading]);
                separator = ", ";
            }
    printf("]");
}
