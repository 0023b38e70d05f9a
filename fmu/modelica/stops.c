/* Looks ahead for the next time at which a mark jumps. _stops.py says what marks are for. */

#define NEAR 1e-11 /* as a share of the time: what lies nearer than this counts as now */
#define DOUBLINGS 72
#define FINE_SAMPLES 32

typedef struct {
    double *values;
    double time, clocks[N_CLOCKS + 1]; /* as they are now */
    double marks[N_MARKS + 1];
} Outlook;

static void move_ahead(Outlook *o, double span) {
    o->values[0] = o->time + span;
    for (int i = 0; i < N_CLOCKS; i++)
        o->values[STATES[CLOCKS[i]]] = o->clocks[i] + span * o->values[FIRST_DERIVATIVE + CLOCKS[i]];
}

static int differ(double a, double b) { return a != b && !(isnan(a) && isnan(b)); }

static int has_jumped(Outlook *o, double span) {
    double marks[N_MARKS + 1] = {0};
    move_ahead(o, span);
    time_marks(o->values, marks);
    for (int i = 0; i < N_MARKS; i++)
        if (differ(marks[i], o->marks[i])) return 1;
    return 0;
}

/* The span to the first jump, or infinity. */
static double first_jump(Outlook *o, double instant) {
    double before = instant, after = 2 * instant;
    for (int k = 0; !has_jumped(o, after); k++, after *= 2)
        if (k == DOUBLINGS) return INFINITY;
    /* The doubling may have passed a mark that jumped and came back. */
    const double stride = (after - instant) / FINE_SAMPLES;
    for (int k = 1; k < FINE_SAMPLES && !has_jumped(o, before + stride); k++) before += stride;
    after = before + stride;
    while (after - before > fmax(instant, NEAR * after)) {
        const double middle = (before + after) / 2;
        *(has_jumped(o, middle) ? &after : &before) = middle;
    }
    return after;
}

/* A stop lies just past the jump. So a condition on time still switches where the solver locates it. */
static double next_stop(Model *m) {
    if (!N_MARKS && !N_WAITS) return INFINITY;
    double waits[N_WAITS + 1] = {0};
    wave_waits(m->values, waits);
    Outlook o = {m->values, m->values[0]};
    for (int i = 0; i < N_CLOCKS; i++) o.clocks[i] = m->values[STATES[CLOCKS[i]]];
    const double instant = NEAR * fmax(fabs(o.time), 1e-2);
    move_ahead(&o, instant);
    time_marks(o.values, o.marks);
    double span = first_jump(&o, instant);
    move_ahead(&o, 0);
    for (int i = 0; i < N_WAITS; i++)
        if (waits[i] > instant && waits[i] < span) span = waits[i];
    const double stop = o.time + span;
    return stop + NEAR * fabs(stop);
}
