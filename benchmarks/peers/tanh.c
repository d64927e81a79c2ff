// Prints the seconds for each element of libmvec's tanh and of SLEEF's u35, at the widest
// vector that the compiler's flags allow. Usage: tanh SECONDS
#include <immintrin.h>
#include <math.h>
#include <sleef.h>
#include <stdio.h>
#include <stdlib.h>

#include "clock.h"

enum { N = 2048, PASSES = 50 };
_Alignas(64) double x[N], y[N];

__attribute__((noinline)) static void byLibmvec(void) {
    for (int pass = 0; pass < PASSES; pass++) {
        for (int i = 0; i < N; i++) y[i] = tanh(x[i]);
        __asm__ volatile("" ::: "memory");
    }
}

__attribute__((noinline)) static void bySleef(void) {
    for (int pass = 0; pass < PASSES; pass++) {
#ifdef __AVX512F__
        for (int i = 0; i < N; i += 8) _mm512_store_pd(y + i, Sleef_tanhd8_u35avx512f(_mm512_load_pd(x + i)));
#else
        for (int i = 0; i < N; i += 4) _mm256_store_pd(y + i, Sleef_tanhd4_u35avx2(_mm256_load_pd(x + i)));
#endif
        __asm__ volatile("" ::: "memory");
    }
}

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: tanh SECONDS\n", stderr), 1;
    for (int i = 0; i < N; i++) x[i] = 8 * drand48() - 4;
    double libmvec, sleef, span = atof(argv[1]);
    SECONDS_EACH(libmvec, span, byLibmvec());
    SECONDS_EACH(sleef, span, bySleef());
    printf("%g %g\n", libmvec / (N * PASSES), sleef / (N * PASSES));
}
