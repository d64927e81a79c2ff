// One Adam step of Example 1 in closed form, for the compiler to vectorise over neurons.
// Each tanh is computed once, and all that does not change in training is computed before it.
//
// Usage: fused SECONDS < case. A case is the width, the numbers of interior and interface
// points, their coordinates, and both networks' parameters. It prints the loss and its
// gradient at those parameters, and then the seconds of a step.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"

enum { MOST = 128, LANES = 8 };

typedef struct {
    _Alignas(64) double w1[MOST], w2[MOST], w3[MOST], b[MOST], a[MOST], a0[LANES];
} Net;

// An operator at a point: c N + b·∇N + h ((∂1 + f1 ∂3)² + (∂2 + f2 ∂3)²) N.
typedef struct {
    double x1, x2, phi, f1, f2, h, c, b1, b2, b3, beta, stateLoad, adjointLoad;
} Site;

static int width, padded, interiors, interfaces;
static Site *sites;
static Net nets[2], grads[2], means[2], variances[2];
static _Alignas(64) double tanhs[2][MOST];

static double clamp(double u) { return fmin(fmax(u, -1), 1); }

static Site site(double x1, double x2, int onInterface) {
    double r2 = x1 * x1 + x2 * x2, h = (x1 * x1 - 1) * (x2 * x2 - 1);
    double h1 = 2 * x1 * (x2 * x2 - 1), h2 = 2 * x2 * (x1 * x1 - 1);
    double s = x1 * x1 * x2 * x2 + 1, root = sqrt(s), offset = 0.9 / 8;
    if (onInterface) { // [β ∂n ·] with n = 2x, where only the inside sees ∂n φ = 4
        double liftSlope = 1.2 * root * (s - 1);
        return (Site){x1, x2, 1, .c = 18 * (h1 * x1 + h2 * x2), .b1 = 18 * h * x1, .b2 = 18 * h * x2, .b3 = -4 * h, .stateLoad = 9 * liftSlope};
    }
    int inside = r2 < 0.25;
    double beta = inside ? 1 : 10, f1 = inside * 8 * x1, f2 = inside * 8 * x2;
    double q = 5 * (r2 - 0.25) * h, laplacianQ = 5 * (2 * (r2 * r2 + 10 * (s - 1)) - 16.5 * r2 + 5);
    double lift = s * root / 10 + offset, laplacianLift = 0.3 * r2 * (root + (s - 1) / root);
    double target = (inside ? r2 * sqrt(r2) : r2 * sqrt(r2) / 10 + offset) - laplacianQ;
    return (Site){x1, x2, inside ? 4 * r2 : 1, f1, f2, h, 2 * (r2 - 2), 2 * h1, 2 * h2, inside * 16 * h + 2 * (h1 * f1 + h2 * f2),
                  beta, laplacianLift + (-9 * sqrt(r2) - clamp(q / beta)) / beta, (lift - target) / beta};
}

// With second a constant 0, the compiler drops the second-order work.
static inline __attribute__((always_inline)) void forward(const Net *restrict n, double *restrict t, Site s, int second, double *value, double *applied) {
    for (int j = 0; j < padded; j++) t[j] = tanh(n->w1[j] * s.x1 + n->w2[j] * s.x2 + n->w3[j] * s.phi + n->b[j]);
    double sum = n->a0[0], derivatives = 0;
    for (int j = 0; j < padded; j++) {
        double v1 = n->w1[j] + s.f1 * n->w3[j], v2 = n->w2[j] + s.f2 * n->w3[j];
        double P = s.b1 * n->w1[j] + s.b2 * n->w2[j] + s.b3 * n->w3[j], Q = second ? -2 * s.h * (v1 * v1 + v2 * v2) : 0;
        sum += n->a[j] * t[j];
        derivatives += n->a[j] * (1 - t[j] * t[j]) * (P + t[j] * Q);
    }
    *value = sum, *applied = s.c * sum + derivatives;
}

// backward adds the gradient of onValue·N + onApplied·L N.
static inline __attribute__((always_inline)) void backward(Net *restrict g, const Net *restrict n, const double *restrict t, Site s, int second, double onValue, double onApplied) {
    double c = onValue + onApplied * s.c, b1 = onApplied * s.b1, b2 = onApplied * s.b2, b3 = onApplied * s.b3, h = second ? -2 * onApplied * s.h : 0;
    for (int j = 0; j < padded; j++) {
        double v1 = n->w1[j] + s.f1 * n->w3[j], v2 = n->w2[j] + s.f2 * n->w3[j];
        double slope = 1 - t[j] * t[j], Q = h * (v1 * v1 + v2 * v2), F = b1 * n->w1[j] + b2 * n->w2[j] + b3 * n->w3[j] + t[j] * Q;
        double scale = n->a[j] * slope, D = c + slope * Q - 2 * t[j] * F, u1 = 2 * h * t[j] * v1, u2 = 2 * h * t[j] * v2;
        g->a[j] += c * t[j] + slope * F;
        g->b[j] += scale * D;
        g->w1[j] += scale * (D * s.x1 + b1 + u1);
        g->w2[j] += scale * (D * s.x2 + b2 + u2);
        g->w3[j] += scale * (D * s.phi + b3 + u1 * s.f1 + u2 * s.f2);
    }
    g->a0[0] += c;
}

static double lossAndGradient(void) {
    double loss = 0, y, p, Ly, Lp;
    memset(grads, 0, sizeof grads);
    for (int i = 0; i < interiors; i++) {
        Site s = sites[i];
        forward(&nets[0], tanhs[0], s, 1, &y, &Ly);
        forward(&nets[1], tanhs[1], s, 1, &p, &Lp);
        double u = -s.h * p, state = Ly + s.stateLoad + clamp(u) / s.beta, adjoint = Lp + s.adjointLoad + s.h * y / s.beta;
        double onState = 6 * state / interiors, onAdjoint = 2 * adjoint / interiors;
        loss += (3 * state * state + adjoint * adjoint) / interiors;
        backward(&grads[0], &nets[0], tanhs[0], s, 1, onAdjoint * s.h / s.beta, onState);
        backward(&grads[1], &nets[1], tanhs[1], s, 1, fabs(u) <= 1 ? -onState * s.h / s.beta : 0, onAdjoint);
    }
    for (int i = interiors; i < interiors + interfaces; i++)
        for (int k = 0; k < 2; k++) {
            forward(&nets[k], tanhs[k], sites[i], 0, &y, &Ly);
            double jump = Ly + (k == 0) * sites[i].stateLoad;
            loss += jump * jump / interfaces;
            backward(&grads[k], &nets[k], tanhs[k], sites[i], 0, 0, 2 * jump / interfaces);
        }
    return loss;
}

static void step(void) {
    static double decay1 = 1, decay2 = 1;
    lossAndGradient();
    decay1 *= 0.9, decay2 *= 0.999;
    double correction = sqrt(1 - decay2), rate = 1e-3 * correction / (1 - decay1);
    double *restrict x = (double *)nets, *restrict g = (double *)grads, *restrict m = (double *)means, *restrict v = (double *)variances;
    for (size_t i = 0; i < sizeof nets / sizeof(double); i++) { // the padding stays at zero
        m[i] = 0.9 * m[i] + 0.1 * g[i], v[i] = 0.999 * v[i] + 0.001 * g[i] * g[i];
        x[i] -= rate * m[i] / (sqrt(v[i]) + 1e-8 * correction);
    }
}

static double next(void) {
    double value;
    if (scanf("%lf", &value) != 1) fputs("fused: the case is cut short\n", stderr), exit(1);
    return value;
}

static void readOne(double *value) { *value = next(); }
static void printOne(double *value) { printf("%.17g ", *value); }

// inOrder visits parameters layer by layer: the weights as [out][in], then the biases.
static void inOrder(Net *pair, void (*visit)(double *)) {
    for (Net *n = pair; n < pair + 2; n++) {
        for (int j = 0; j < width; j++) visit(&n->w1[j]), visit(&n->w2[j]), visit(&n->w3[j]);
        for (int j = 0; j < width; j++) visit(&n->b[j]);
        for (int j = 0; j < width; j++) visit(&n->a[j]);
        visit(n->a0);
    }
}

int main(int argc, char **argv) {
    width = next(), interiors = next(), interfaces = next();
    if (argc != 2 || width > MOST) return fputs("usage: fused SECONDS < case, at most 128 wide\n", stderr), 1;
    padded = (width + LANES - 1) / LANES * LANES;
    sites = malloc((interiors + interfaces) * sizeof *sites);
    for (int i = 0; i < interiors + interfaces; i++) {
        double x1 = next(), x2 = next();
        sites[i] = site(x1, x2, i >= interiors);
    }
    inOrder(nets, readOne);
    printf("%.17g ", lossAndGradient());
    inOrder(grads, printOne);
    double seconds, span = atof(argv[1]);
    SECONDS_EACH(seconds, span, step());
    printf("%g\n", seconds);
}
