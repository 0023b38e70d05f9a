/* The FMI 2.0 model exchange interface around the generated equations. */

#define MAX_QUICK_SWITCHES 1000
#define MAX_COLLISIONS 200

typedef struct {
    Model model;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    char name[256];
} Instance;

#define MODEL(c) (&((Instance *)(c))->model)

static fmi2Status report(fmi2Component c, fmi2Status status, const char *text) {
    const Instance *instance = c;
    const char *category = status == fmi2Error ? "logStatusError" : "logStatusWarning";
    char format[2048]; /* the text itself is the format, as some importers cannot fill one in */
    size_t n = 0;
    for (; *text && n < sizeof format - 2; text++) {
        if (*text == '%') format[n++] = '%';
        format[n++] = *text;
    }
    format[n] = 0;
    if (instance->logger) instance->logger(instance->environment, instance->name, status, category, format);
    return status;
}

static fmi2Status report_fault(fmi2Component c, fmi2Status status) {
    const Model *m = MODEL(c);
    char text[1024];
    snprintf(text, sizeof text, "Line %s, at time %g: '%s' %s.", m->fault.line, m->values[0],
             NAMES[m->fault.slot], m->fault.cause);
    return report(c, status, text);
}

/* For a point that the run has reached, as opposed to one that the solver only tries. */
static fmi2Status accept(fmi2Component c) {
    Model *m = MODEL(c);
    if (!evaluate(m) || !switches_are_sound(m)) return report_fault(c, fmi2Error);
    const char *failed = m->mode == STARTING ? failed_initial_assertion(m->values) : NULL;
    if (!failed) failed = failed_assertion(m->values);
    return failed ? report(c, fmi2Error, failed) : fmi2OK;
}

static fmi2Status enter(fmi2Component c, enum Mode mode) {
    MODEL(c)->mode = mode;
    MODEL(c)->current = 0;
    return fmi2OK;
}

static fmi2Status get(fmi2Component c, fmi2ValueReference slot, double *value) {
    if (slot >= FIRST_SWITCH) return report(c, fmi2Error, "There is no such value reference.");
    const int given = ACCESS[slot] > DERIVED;
    if (!given && !evaluate(MODEL(c))) return report_fault(c, fmi2Error);
    *value = MODEL(c)->values[slot];
    return fmi2OK;
}

static fmi2Status set(fmi2Component c, fmi2ValueReference slot, double value) {
    Model *m = MODEL(c);
    char text[1024];
    if (slot >= FIRST_SWITCH) return report(c, fmi2Error, "There is no such value reference.");
    if (ACCESS[slot] == NEVER || (ACCESS[slot] <= AT_START && m->mode != STARTING)) {
        snprintf(text, sizeof text, "'%s' cannot be set%s.", NAMES[slot], ACCESS[slot] == NEVER ? "" : " now");
        return report(c, fmi2Error, text);
    }
    if (m->values[slot] != value) m->current = 0;
    m->values[slot] = value;
    if (ACCESS[slot] == DERIVED) m->given[slot] = value, m->is_given[slot] = 1;
    m->retuned |= ACCESS[slot] == TUNABLE;
    return fmi2OK;
}

static fmi2Status get_whole(fmi2Component c, const fmi2ValueReference slots[], size_t n, int out[]) {
    double value;
    for (size_t i = 0; i < n; i++) {
        if (get(c, slots[i], &value) != fmi2OK) return fmi2Error;
        if (fabs(value) > 2147483647.0) return report(c, fmi2Error, "An Integer does not fit in 32 bits.");
        out[i] = (int)value;
    }
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference slots[], size_t n, fmi2Real out[]) {
    for (size_t i = 0; i < n; i++)
        if (get(c, slots[i], out + i) != fmi2OK) return fmi2Error;
    return fmi2OK;
}

fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference slots[], size_t n, fmi2Integer out[]) {
    return get_whole(c, slots, n, out);
}

fmi2Status fmi2GetBoolean(fmi2Component c, const fmi2ValueReference slots[], size_t n, fmi2Boolean out[]) {
    return get_whole(c, slots, n, out);
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference slots[], size_t n, const fmi2Real in[]) {
    for (size_t i = 0; i < n; i++)
        if (set(c, slots[i], in[i]) != fmi2OK) return fmi2Error;
    return fmi2OK;
}

fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference slots[], size_t n, const fmi2Integer in[]) {
    for (size_t i = 0; i < n; i++)
        if (set(c, slots[i], in[i]) != fmi2OK) return fmi2Error;
    return fmi2OK;
}

fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference slots[], size_t n, const fmi2Boolean in[]) {
    for (size_t i = 0; i < n; i++)
        if (set(c, slots[i], in[i] != 0) != fmi2OK) return fmi2Error;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c) {
    memset(MODEL(c), 0, sizeof(Model));
    memcpy(MODEL(c)->values, DEFAULTS, sizeof MODEL(c)->values);
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    if (type != fmi2ModelExchange || !guid || strcmp(guid, GUID) || !callbacks) return NULL;
    Instance *instance = malloc(sizeof(Instance));
    if (!instance) return NULL;
    instance->logger = callbacks->logger;
    instance->environment = callbacks->componentEnvironment;
    snprintf(instance->name, sizeof instance->name, "%s", name ? name : "");
    fmi2Reset(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    if (MODEL(c)->values[0] != time) MODEL(c)->current = 0;
    MODEL(c)->values[0] = time;
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    MODEL(c)->start_time = MODEL(c)->switch_time = start;
    return fmi2SetTime(c, start);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return accept(c) ? fmi2Error : enter(c, EVENT); }
fmi2Status fmi2EnterEventMode(fmi2Component c) { return enter(c, EVENT); }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return accept(c) ? fmi2Error : enter(c, CONTINUOUS); }
fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    Model *m = MODEL(c);
    memset(info, 0, sizeof *info);
    if (accept(c) != fmi2OK) return fmi2Error;
    const double time = m->values[0];
    const Line line = m->switched_line;
    const double stop = next_stop(m);
    info->nextEventTimeDefined = isfinite(stop) != 0;
    info->nextEventTime = isfinite(stop) ? stop : 0;
    m->switched_line = NULL;
    if (!line || time <= m->switch_time) return fmi2OK;
    const int quick = time - m->switch_time < 1e-7 * fmax(1, time - m->start_time);
    m->quick_switches = quick ? m->quick_switches + 1 : 0;
    m->switch_time = time;
    if (m->quick_switches < MAX_QUICK_SWITCHES) return fmi2OK;
    blame(m, "stands still, because a condition here chatters; smooth the switch, with tanh for example", 0, line);
    return report_fault(c, fmi2Error);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean final, fmi2Boolean *event, fmi2Boolean *stop) {
    Model *m = MODEL(c);
    const fmi2Status status = accept(c);
    *event = check_switches(m, 0) != NULL;
    *stop = fmi2False;
    if (status != fmi2OK || m->collisions < MAX_COLLISIONS) return status;
    m->fault = m->obstacle; /* the solver creeps up to a point that it cannot pass */
    return report_fault(c, fmi2Error);
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) {
    for (size_t i = 0; i < n && i < N_STATES; i++) MODEL(c)->values[STATES[i]] = x[i];
    MODEL(c)->current = 0;
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    if (MODEL(c)->mode == STARTING && !evaluate(MODEL(c))) return report_fault(c, fmi2Error);
    for (size_t i = 0; i < n && i < N_STATES; i++) x[i] = MODEL(c)->values[STATES[i]];
    return fmi2OK;
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    for (size_t i = 0; i < n && i < N_STATES; i++) x[i] = NOMINALS[STATES[i]];
    return fmi2OK;
}

/* At a point with no solution the derivatives are NaN, which makes a solver try a shorter step. The proper
   status would be fmi2Discard, but fmpy's solver then goes on with the derivatives of its last call. */
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t n) {
    Model *m = MODEL(c);
    const int good = evaluate(m);
    for (size_t i = 0; i < n && i < N_STATES; i++) rates[i] = good ? m->values[FIRST_DERIVATIVE + i] : NAN;
    if (good) return fmi2OK;
    const int is_new = !m->obstacle.cause || m->obstacle.slot != m->fault.slot;
    m->collisions = fabs(m->values[0] - m->obstacle_time) <= 1e-12 * fabs(m->values[0]) ? m->collisions + 1 : 0;
    m->obstacle = m->fault;
    m->obstacle_time = m->values[0];
    return is_new ? report_fault(c, fmi2Warning) : fmi2Warning;
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real out[], size_t n) {
    double indicators[N_SWITCHES + 1];
    const int good = evaluate(MODEL(c));
    event_indicators(MODEL(c)->values, indicators);
    /* A condition inside a branch that is not taken may have no value. */
    for (size_t i = 0; i < n && i < N_SWITCHES; i++) out[i] = isfinite(indicators[i]) ? indicators[i] : 1;
    return good ? fmi2OK : fmi2Warning;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    if (!*state && !(*state = malloc(sizeof(Model)))) return report(c, fmi2Error, "Out of memory.");
    memcpy(*state, MODEL(c), sizeof(Model));
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    memcpy(MODEL(c), state, sizeof(Model));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    free(*state);
    *state = NULL;
    return fmi2OK;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String kinds[]) { return fmi2OK; }

/* The standard wants these to exist, though the model description offers none of them. */
static fmi2Status absent(fmi2Component c) { return report(c, fmi2Error, "This FMU does not offer that call."); }

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference slots[], size_t n, fmi2String out[]) {
    return n ? absent(c) : fmi2OK;
}
fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference slots[], size_t n, const fmi2String in[]) {
    return n ? absent(c) : fmi2OK;
}
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) { return absent(c); }
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte out[], size_t size) {
    return absent(c);
}
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte in[], size_t size, fmi2FMUstate *state) {
    return absent(c);
}
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t n_unknowns,
                                        const fmi2ValueReference knowns[], size_t n_knowns, const fmi2Real seed[],
                                        fmi2Real out[]) {
    return absent(c);
}
