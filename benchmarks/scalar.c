/* The kernels' loops as one would write them in C: one orbit at a time, with libm's sine. */
#include <math.h>
#include <stdint.h>

#define TAU 6.283185307179586

typedef struct { double a, b, c, beta, gamma; } Model;

static inline double paper(const Model *m, double x1, double x2) {
    return m->a * sin(TAU * x1) + m->b * sin(TAU * x2) + m->c * sin(TAU * (x1 - x2));
}

static inline double six(const Model *m, double x1, double x2) {
    return paper(m, x1, x2) + 0.3 * sin(TAU * (x1 + x2)) + 0.2 * sin(TAU * (2 * x1 - x2))
        + 0.1 * sin(TAU * (3 * x1 - 2 * x2));
}

/* Gives the crossing time, or max_steps. The compiler makes a copy of it for each force. */
static inline __attribute__((always_inline)) int64_t cross(
    double force(const Model *, double, double), const Model *m, double eps, double delta, double z0,
    int64_t max_steps
) {
    double x1 = 0, x2 = 0, now = z0;
    int64_t t = 0;
    while (t < max_steps && fabs(now - z0) < 1.3) {
        now -= eps * force(m, x1, x2);
        double reduced = now - rint(now);
        x1 += now + m->gamma;
        x2 += m->beta * reduced * reduced - delta;
        x1 -= rint(x1);
        x2 -= rint(x2);
        t++;
    }
    return t;
}

int64_t cross_paper(const Model *m, double eps, double delta, double z0, int64_t max_steps) {
    return cross(paper, m, eps, delta, z0, max_steps);
}

int64_t cross_six(const Model *m, double eps, double delta, double z0, int64_t max_steps) {
    return cross(six, m, eps, delta, z0, max_steps);
}

/* The point, its derivatives by z, delta and eps, and the covector: five rows of (x1, x2, z). */
void shoot(const Model *m, double eps, double delta, double v[restrict 5][3], int64_t steps) {
    for (int64_t t = 0; t < steps; t++) {
        double s1 = sin(TAU * v[0][0]), c1 = cos(TAU * v[0][0]);
        double s2 = sin(TAU * v[0][1]), c2 = cos(TAU * v[0][1]);
        double g = m->a * s1 + m->b * s2 + m->c * (s1 * c2 - c1 * s2), coupling = m->c * (c1 * c2 + s1 * s2);
        double k1 = -TAU * eps * (m->a * c1 + coupling), k2 = -TAU * eps * (m->b * c2 - coupling);
        double z = v[0][2] -= eps * g, twist = 2 * m->beta * z;
        v[0][0] += z + m->gamma;
        v[0][1] += m->beta * z * z - delta;
        v[0][0] -= rint(v[0][0]);
        v[0][1] -= rint(v[0][1]);
        v[3][2] -= g;
        for (int i = 1; i < 4; i++) {
            v[i][2] += k1 * v[i][0] + k2 * v[i][1];
            v[i][0] += v[i][2];
            v[i][1] += twist * v[i][2];
        }
        v[2][1] -= 1;
        v[4][0] -= k1 * v[4][2];
        v[4][1] -= k2 * v[4][2];
        v[4][2] -= v[4][0] + twist * v[4][1];
    }
}

/* The CPU's limit: twelve vectors of multiply-adds a round, which never wait for each other. */
double multiply_add(int64_t rounds, double factor) {
    typedef double Vector __attribute__((vector_size(8 * WIDTH)));
    Vector chains[12], total = {0};
    for (int i = 0; i < 12; i++) chains[i] = total + (double)i;
    for (int64_t t = 0; t < rounds; t++)
        for (int i = 0; i < 12; i++) chains[i] = chains[i] * factor + factor;
    for (int i = 0; i < 12; i++) total += chains[i];
    double sum = 0;
    for (int i = 0; i < WIDTH; i++) sum += total[i];
    return sum;
}
