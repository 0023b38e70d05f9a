/* Evaluates the equations: at the start, at an event and between events. */

#define MAX_EVENT_PASSES (2 * N_SWITCHES + 20)

/* Finds the switches whose held result is out of date. Returns the line of one, or NULL if there is none. */
static Line check_switches(Model *m, int update) {
    double fresh[N_SWITCHES + 1], *held = m->values + FIRST_SWITCH;
    Line line = NULL;
    fresh_switches(m->values, fresh);
    for (int i = 0; i < N_SWITCHES; i++) {
        if (fresh[i] == held[i] || isnan(fresh[i])) continue;
        line = SWITCH_LINES[i];
        if (update) held[i] = fresh[i];
    }
    return line;
}

/* Solves until the switches agree with the solution. Returns the line of one that changed, or NULL. */
static Line settle(Model *m, void (*solve)(Model *)) {
    Line changed = NULL;
    for (int pass = 0; pass < MAX_EVENT_PASSES; pass++) {
        m->fault.cause = NULL;
        solve(m);
        const Line line = check_switches(m, 1);
        if (!line) return changed;
        changed = line;
    }
    blame(m, "stands still, because each result of a condition here leads to the other", 0, changed);
    return changed;
}

static void initialize(Model *m) {
    update_parameters(m);
    if (m->fault.cause) return;
    guess_starts(m);
    memcpy(m->guesses, m->values, sizeof m->values);
    check_switches(m, 1);
    settle(m, solve_initial);
}

static void between_events(Model *m) {
    double held[N_SWITCHES + 1];
    solve_dynamic(m);
    if (!m->fault.cause || !N_SWITCHES) return;
    /* A solver looks past an event before it finds it. There, "if h > 0 then sqrt(h)" has no value in the
       branch that is held, so the other branch stands in. */
    memcpy(held, m->values + FIRST_SWITCH, sizeof(double) * N_SWITCHES);
    settle(m, solve_dynamic);
    memcpy(m->values + FIRST_SWITCH, held, sizeof(double) * N_SWITCHES);
}

/* Brings all values up to date. Returns whether that went well. */
static int evaluate(Model *m) {
    if (m->current) return !m->fault.cause;
    m->current = 1;
    m->fault.cause = NULL;
    if (m->retuned) update_parameters(m);
    if (m->fault.cause) return 0;
    m->retuned = 0;
    if (m->mode == STARTING) {
        initialize(m);
    } else if (m->mode == EVENT) {
        const Line line = settle(m, solve_dynamic);
        if (line) m->switched_line = line;
    } else {
        between_events(m);
    }
    if (!m->fault.cause) memcpy(m->guesses, m->values, sizeof m->values);
    return !m->fault.cause;
}

/* A switch whose operands have no value keeps its old result. Returns whether nothing rests on such a one. */
static int switches_are_sound(Model *m) {
    double fresh[N_SWITCHES + 1];
    int unknown = 0;
    fresh_switches(m->values, fresh);
    for (int i = 0; i < N_SWITCHES; i++) unknown |= isnan(fresh[i]);
    if (!unknown) return 1;
    memcpy(m->values + FIRST_SWITCH, fresh, sizeof(double) * N_SWITCHES);
    (m->mode == STARTING ? solve_initial : solve_dynamic)(m);
    memcpy(m->values, m->guesses, sizeof m->values);
    return !m->fault.cause;
}
