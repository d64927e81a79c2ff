// Timing shared by the C peers.
#include <time.h>

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

// SECONDS_EACH sets result to the mean time of a statement over a span, after one warm-up.
#define SECONDS_EACH(result, span, statement) \
    do {                                      \
        statement;                            \
        long count = 0;                       \
        double start = now();                 \
        do {                                  \
            statement;                        \
            count++;                          \
        } while (now() - start < (span));     \
        (result) = (now() - start) / count;   \
    } while (0)
