// One point of a tanh network whose size is fixed when it is compiled, for the compiler to
// vectorise over neurons. The weights are padded to whole vectors and laid out as [in][out].
//
// Build with -DREAL=double|float -DWIDTH=neurons -DDEPTH=hidden layers -DVECTOR=bits.
// Usage: point SECONDS < case. A case is a point, then the parameters in mlp's order. It prints
// the results of value, valueAndGradient and laplacian, and then the seconds of a call to each.
#include <stdio.h>
#include <stdlib.h>
#include <tgmath.h>

#include "clock.h"

typedef REAL real;

enum {
    INPUTS = 3,
    LANES = VECTOR / 8 / sizeof(real),
    PADDED = (WIDTH + LANES - 1) / LANES * LANES,
    JET = INPUTS + 2, // a value, its gradient and its Laplacian
    CALLS = 200,      // between readings of the clock
};

typedef real Row[PADDED] __attribute__((aligned(VECTOR / 8)));
typedef real Vector __attribute__((vector_size(VECTOR / 8), may_alias));

// inner[l] takes hidden layer l to l+1.
static Row first[INPUTS], bias[DEPTH], inner[DEPTH][PADDED], output;
static real outputBias;

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16") for
#define EACH(j) for (int j = 0; j < PADDED; j++)

// multiply sets z[c] = h[c]·w for each channel, with as many sums as the registers hold.
INLINE void multiply(int channels, Row *restrict z, Row *restrict h, Row *restrict w) {
    const int most = channels == 1 ? 8 : VECTOR == 512 ? 4 : 2, vectors = PADDED / LANES < most ? PADDED / LANES : most;
    const int chains = channels * vectors < 8 ? 2 : 1; // to hide the latency of a multiply-add
    for (int j = 0; j < PADDED; j += vectors * LANES) {
        Vector sums[2][JET][8] = {0};
        for (int i = 0; i < PADDED; i += chains)
            UNROLLED (int k = 0; k < chains; k++)
                UNROLLED (int c = 0; c < channels; c++)
                    UNROLLED (int v = 0; v < vectors; v++) sums[k][c][v] += h[c][i + k] * ((Vector *)&w[i + k][j])[v];
        UNROLLED (int c = 0; c < channels; c++)
            UNROLLED (int v = 0; v < vectors; v++) ((Vector *)&z[c][j])[v] = sums[0][c][v] + sums[1][c][v];
    }
}
_Static_assert(DEPTH == 1 || PADDED % 64 == 0, "multiply takes whole tiles");

INLINE void firstLayer(real *restrict t, const real *restrict x) {
    EACH(j) t[j] = tanh(bias[0][j] + first[0][j] * x[0] + first[1][j] * x[1] + first[2][j] * x[2]);
}

// forward keeps the outputs of every hidden layer in t, and returns the value.
INLINE real forward(Row *restrict t, const real *restrict x) {
    firstLayer(t[0], x);
    for (int l = 1; l < DEPTH; l++) {
        Row z;
        multiply(1, &z, &t[l - 1], inner[l - 1]);
        EACH(j) t[l][j] = tanh(z[j] + bias[l][j]);
    }
    real sum = outputBias;
    EACH(j) sum += output[j] * t[DEPTH - 1][j];
    return sum;
}

__attribute__((noipa)) static void value(real *restrict result, const real *restrict x) {
    Row t[DEPTH];
    result[0] = forward(t, x);
}

__attribute__((noipa)) static void valueAndGradient(real *restrict result, const real *restrict x) {
    Row t[DEPTH], onZ, onT;
    result[0] = forward(t, x);
    EACH(j) onZ[j] = output[j] * (1 - t[DEPTH - 1][j] * t[DEPTH - 1][j]);
    for (int l = DEPTH - 2; l >= 0; l--) {
        EACH(i) { // faster than a transposed copy, since these weights are still in the cache
            real sum = 0;
            EACH(j) sum += inner[l][i][j] * onZ[j];
            onT[i] = sum;
        }
        EACH(j) onZ[j] = onT[j] * (1 - t[l][j] * t[l][j]);
    }
    real g0 = 0, g1 = 0, g2 = 0;
    EACH(j) g0 += onZ[j] * first[0][j], g1 += onZ[j] * first[1][j], g2 += onZ[j] * first[2][j];
    result[1] = g0, result[2] = g1, result[3] = g2;
}

// chain turns the derivatives of neuron j's sum into those of its output h[0][j].
INLINE void chain(Row *restrict h, int j, real z1, real z2, real z3, real laplacianZ) {
    real t = h[0][j], slope = 1 - t * t;
    h[1][j] = slope * z1, h[2][j] = slope * z2, h[3][j] = slope * z3;
    h[4][j] = slope * (laplacianZ - 2 * t * (z1 * z1 + z2 * z2 + z3 * z3));
}

__attribute__((noipa)) static void laplacian(real *restrict result, const real *restrict x) {
    Row h[JET], z[JET];
    firstLayer(h[0], x);
    EACH(j) chain(h, j, first[0][j], first[1][j], first[2][j], 0);
    for (int l = 1; l < DEPTH; l++) {
        multiply(JET, z, h, inner[l - 1]);
        EACH(j) h[0][j] = tanh(z[0][j] + bias[l][j]);
        EACH(j) chain(h, j, z[1][j], z[2][j], z[3][j], z[4][j]);
    }
    real sum = 0;
    EACH(j) sum += output[j] * h[JET - 1][j];
    result[0] = sum;
}

static real next(void) {
    double number;
    if (scanf("%lf", &number) != 1) fputs("point: the case is cut short\n", stderr), exit(1);
    return number;
}

static void readParameters(void) {
    for (int l = 0; l < DEPTH; l++) {
        for (int j = 0; j < WIDTH; j++) {
            for (int i = 0; l == 0 && i < INPUTS; i++) first[i][j] = next();
            for (int i = 0; l > 0 && i < WIDTH; i++) inner[l - 1][i][j] = next();
        }
        for (int j = 0; j < WIDTH; j++) bias[l][j] = next();
    }
    for (int j = 0; j < WIDTH; j++) output[j] = next();
    outputBias = next();
}

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: point SECONDS < case\n", stderr), 1;
    const struct {
        void (*call)(real *, const real *);
        int results;
    } operations[] = {{value, 1}, {valueAndGradient, 1 + INPUTS}, {laplacian, 1}};
    real x[INPUTS], result[1 + INPUTS];
    for (int i = 0; i < INPUTS; i++) x[i] = next();
    readParameters();
    for (int k = 0; k < 3; k++) {
        operations[k].call(result, x);
        for (int i = 0; i < operations[k].results; i++) printf("%.17g ", (double)result[i]);
    }
    for (int k = 0; k < 3; k++) {
        double seconds, span = atof(argv[1]);
        SECONDS_EACH(seconds, span, for (int i = 0; i < CALLS; i++) operations[k].call(result, x));
        printf("%g%c", seconds / CALLS, k < 2 ? ' ' : '\n');
    }
}
