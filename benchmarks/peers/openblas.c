// Prints the seconds of OpenBLAS's SYRK on a 2560 × 1000 Jacobian and of its Cholesky
// factorisation of the result, each in the fastest of its storage orders. Usage: openblas SECONDS
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"

enum { N = 1000, K = 2560 };
static _Alignas(64) double jacobian[N * K], normal[N * N], factor[N * N];

void dpotrf_(const char *triangle, const int *n, double *a, const int *stride, int *info);

static void cholesky(const char *triangle) {
    int n = N, info;
    memcpy(factor, normal, sizeof factor);
    dpotrf_(triangle, &n, factor, &n, &info);
    if (info != 0) fputs("openblas: the matrix is not positive definite\n", stderr), exit(1);
}

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: openblas SECONDS\n", stderr), 1;
    for (int i = 0; i < N * K; i++) jacobian[i] = drand48() - 0.5;
    double syrk = 1e9, potrf = 1e9, seconds, span = atof(argv[1]);
    for (int byRows = 0; byRows < 2; byRows++) {
        for (int upper = 0; upper < 2; upper++) {
            SECONDS_EACH(seconds, span, cblas_dsyrk(CblasRowMajor, upper ? CblasUpper : CblasLower, byRows ? CblasNoTrans : CblasTrans, N, K, 1, jacobian, byRows ? K : N, 0, normal, N));
            syrk = fmin(syrk, seconds);
            SECONDS_EACH(seconds, span / 2, cholesky(upper ? "L" : "U"));
            potrf = fmin(potrf, seconds);
        }
    }
    printf("%g %g\n", syrk, potrf);
    fprintf(stderr, "OpenBLAS kernels: %s\n", openblas_get_corename());
}
