/* Algebraic loops, by Newton's method with a line search. */

#define MAX_ITERATIONS 200
#define MAX_HALVINGS 60

/* The length of the residuals, each measured against its row of the Jacobian. */
static double residual_size(Model *m, const Loop *loop) {
    double size = 0;
    loop->residuals(m->values, m->residuals);
    for (int i = 0; i < loop->size; i++) {
        const int slot = loop->slots[i];
        if (m->bounded && (m->values[slot] < LOWER[slot] || m->values[slot] > UPPER[slot])) return INFINITY;
        if (!isfinite(m->residuals[i])) return INFINITY;
        size = hypot(size, m->residuals[i] * m->weights[i]);
    }
    return size;
}

/* Fills the matrix with the Jacobian, scaled so that each row's largest entry is 1. */
static int linearize(Model *m, const Loop *loop) {
    const int n = loop->size;
    memset(m->matrix, 0, sizeof(double) * n * n);
    loop->jacobian(m->values, m->matrix);
    for (int i = 0; i < n; i++) {
        double *row = m->matrix + i * n, largest = 0;
        for (int j = 0; j < n; j++) {
            if (!isfinite(row[j])) return 0;
            largest = fmax(largest, fabs(row[j]));
        }
        if (largest == 0) return 0;
        m->weights[i] = 1 / largest;
        for (int j = 0; j < n; j++) row[j] /= largest;
    }
    return 1;
}

static void swap(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* Solves a x = b in place by Gaussian elimination. Fails if a is singular. */
static int eliminate(int n, double *a, double *b) {
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[pivot * n + k])) pivot = i;
        if (a[pivot * n + k] == 0) return 0;
        for (int j = k; j < n; j++) swap(&a[k * n + j], &a[pivot * n + j]);
        swap(&b[k], &b[pivot]);
        for (int i = k + 1; i < n; i++) {
            const double factor = a[i * n + k] / a[k * n + k];
            if (factor == 0) continue;
            for (int j = k + 1; j < n; j++) {
                const double before = a[i * n + j], after = before - factor * a[k * n + j];
                /* What is left of a cancellation is rounding, and must not become a pivot. */
                a[i * n + j] = fabs(after) > 2e-15 * fabs(before) ? after : 0;
            }
            b[i] -= factor * b[k];
        }
    }
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++) b[k] -= a[k * n + j] * b[j];
        b[k] /= a[k * n + k];
        if (!isfinite(b[k])) return 0;
    }
    return 1;
}

static int step_within(const Model *m, const Loop *loop, double relative, double of_nominal) {
    for (int i = 0; i < loop->size; i++)
        if (fabs(m->step[i]) > relative * fabs(m->origin[i]) + of_nominal * NOMINALS[loop->slots[i]]) return 0;
    return 1;
}

static double try_step(Model *m, const Loop *loop, double share) {
    for (int i = 0; i < loop->size; i++) m->values[loop->slots[i]] = m->origin[i] - share * m->step[i];
    return residual_size(m, loop);
}

static int is_exact(Model *m, const Loop *loop) {
    loop->residuals(m->values, m->residuals);
    for (int i = 0; i < loop->size; i++)
        if (m->residuals[i] != 0) return 0;
    return 1;
}

static int newton(Model *m, const Loop *loop) {
    const int n = loop->size;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        /* A nonlinear equation such as q*abs(q) = 0 has a proper root where its slope is zero. */
        if (!linearize(m, loop)) return !loop->linear && is_exact(m, loop);
        const double size = residual_size(m, loop);
        for (int i = 0; i < n; i++) {
            m->origin[i] = m->values[loop->slots[i]];
            m->step[i] = m->residuals[i] * m->weights[i];
        }
        if (!eliminate(n, m->matrix, m->step)) return !loop->linear && size == 0;
        double share = 1, after = try_step(m, loop, share);
        if (after == 0 || (isfinite(after) && step_within(m, loop, 1e-10, 1e-30))) return 1;
        /* A root on a bound, where rounding puts the step outside. */
        if (!isfinite(after) && step_within(m, loop, 1e-15, 1e-15)) return isfinite(try_step(m, loop, 0));
        /* A tiny step that no longer helps has reached the rounding errors. */
        if (after > size / 2 && after <= 1e3 * size && step_within(m, loop, 1e-8, 1e-10)) return 1;
        for (int halvings = 0; !(after < size); halvings++) {
            if (halvings == MAX_HALVINGS) return 0;
            after = try_step(m, loop, share /= 2);
        }
    }
    return 0;
}

static int search(Model *m, const Loop *loop, int bounded) {
    /* A guess of zero often sits on a singular point, so later tries start beside it. */
    static const double SHIFTS[] = {0, 1e-6, 1e-2, 1};
    m->bounded = bounded;
    for (int attempt = 0; attempt < 4; attempt++) {
        for (int i = 0; i < loop->size; i++) {
            const int slot = loop->slots[i];
            const double scale = copysign(fabs(m->guesses[slot]) + NOMINALS[slot], m->guesses[slot]);
            const double shift = SHIFTS[attempt] * scale * (1 + 0.1 * i / loop->size), beside = m->guesses[slot] + shift;
            const int outside = bounded && (beside < LOWER[slot] || beside > UPPER[slot]);
            m->values[slot] = outside ? m->guesses[slot] - shift : beside;
        }
        if (newton(m, loop)) return 1;
    }
    return 0;
}

/* Of several solutions, one within min and max comes first. */
static void solve_loop(Model *m, const Loop *loop) {
    if ((!loop->linear && search(m, loop, 1)) || search(m, loop, 0)) return;
    for (int i = 0; i < loop->size; i++) m->values[loop->slots[i]] = NAN;
    const char *cause = loop->linear ? "has no single solution at these values"
                                     : "has no solution near its guess; check the equation and the start value";
    blame(m, cause, loop->slots[0], loop->line);
}
