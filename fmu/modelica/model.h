/* What the generated equations and the code around them share. The sizes are defined above. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"

#ifdef _MSC_VER
#define NOINLINE __declspec(noinline)
#else
#define NOINLINE __attribute__((noinline))
#endif

/* The values are time, the variables, the derivatives and the held switches, in that order. */
#define FIRST_SWITCH (N_VALUES - N_SWITCHES)
#define FIRST_DERIVATIVE (FIRST_SWITCH - N_STATES)

enum Access { NEVER, DERIVED, AT_START, TUNABLE, ALWAYS };
enum Mode { STARTING, EVENT, CONTINUOUS };

typedef const char *Line; /* such as "7" or "7 of Pump.mo" */

typedef struct {
    const char *cause; /* NULL if the last evaluation went well */
    int slot;
    Line line;
} Fault;

/* Holds no pointer to the heap, so that a copy of it is the FMU's state. */
typedef struct {
    double values[N_VALUES];
    double guesses[N_VALUES]; /* the last good values, where Newton's method starts */
    double given[N_VALUES]; /* the DERIVED starts that were set instead */
    char is_given[N_VALUES];
    enum Mode mode;
    int current, retuned;
    Fault fault;
    Fault obstacle; /* the last fault at a point that the solver tried */
    double obstacle_time;
    int collisions;
    double start_time, switch_time;
    Line switched_line;
    int quick_switches;
    int bounded; /* whether Newton's method keeps to min and max */
    double residuals[N_LOOP], step[N_LOOP], origin[N_LOOP], weights[N_LOOP], matrix[N_LOOP * N_LOOP];
} Model;

typedef struct {
    int size, linear;
    Line line;
    const int *slots;
    void (*residuals)(const double *values, double *out);
    void (*jacobian)(const double *values, double *out); /* by rows; writes no fixed zeros */
} Loop;

static void solve_loop(Model *m, const Loop *loop);

static void blame(Model *m, const char *cause, int slot, Line line) {
    if (!m->fault.cause) m->fault = (Fault){cause, slot, line};
}

static NOINLINE void put(Model *m, int slot, double value, Line line) {
    m->values[slot] = value + 0.0; /* turns -0 into 0 */
    if (!isfinite(value))
        blame(m, "is not finite; look for a division by zero, a root or log of a negative number, "
                 "or a failed assert in a function", slot, line);
}

static void keep_given(Model *m) {
    for (int slot = 0; slot < N_VALUES; slot++)
        if (m->is_given[slot]) m->values[slot] = m->given[slot];
}

static double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }

/* A Boolean is 0, 1, or NaN where it compared a NaN. Only a branch that is not taken may hide that. */
static double known(int result, double a, double b) { return isnan(a) || isnan(b) ? NAN : result; }
static double both(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/* Unlike fmin, this does not hide a NaN. */
static double least(double a, double b) { return a < b || isnan(a) ? a : b; }
