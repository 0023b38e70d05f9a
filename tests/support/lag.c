/* A first-order lag as an FMU of version FMI (1, 2 or 3), with faults on demand. lag.py describes it.
 *
 * The GUID is "<fault> <time>", so one library serves every fault. The FMI types are spelled out, because
 * the three versions differ in little else.
 */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <direct.h>
#define EXPORT __declspec(dllexport)
#else
#include <unistd.h>
#define EXPORT __attribute__((visibility("default")))
#endif

#if FMI == 1
#define F(name) lag_fmi##name
typedef char Bool;
#elif FMI == 2
#define F(name) fmi2##name
typedef int Bool;
#else
#define F(name) fmi3##name
typedef bool Bool;
#endif

enum { OK, WARNING, DISCARD, ERROR, FATAL };
enum {
    U, LOAD, X, DER_X, Y, TAU, GAIN, LEVEL, PERIOD, CROSSED_AT, PULSES, GEAR, ENABLED, LABEL, MODE, TIME,
    INDICATOR, N, SINGLE, TINY, BIG, BLOB, A = 30, W = 40, B = 60, VALUES = 62
};

typedef struct {
    double v[VALUES];
    double last_event;
    bool ended;
} State;

typedef struct {
    State s;
    char name[64], fault[32];
    double fault_time;
    void *environment;
#if FMI == 3
    void (*logger)(void *, int, const char *, const char *);
#else
    void (*logger)(void *, const char *, int, const char *, const char *, ...);
#endif
} Lag;

#define V(name) m->s.v[name]
#define FAULT(name) (strcmp(m->fault, name) == 0)

static int say(Lag *m, int status, const char *format, double number) {
#if FMI == 3
    char text[200];
    snprintf(text, sizeof text, format, number);
    m->logger(m->environment, status, "log", text);
#else
    m->logger(m->environment, m->name, status, "log", format, number);
#endif
    return status;
}

static int reset(Lag *m) {
    memset(&m->s, 0, sizeof m->s);
    V(TAU) = V(GAIN) = V(GEAR) = V(ENABLED) = V(MODE) = 1;
    V(LEVEL) = V(PERIOD) = 1e9;
    V(CROSSED_AT) = -1;
    V(N) = 3;
    for (int i = 0; i < 6; i++) V(W + i) = i + 1;
    for (int i = 0; i < 3; i++) V(A + i) = 1;
    return OK;
}

static void *create(const char *name, const char *guid, void *environment, void *logger) {
    Lag *m = calloc(1, sizeof *m);
    snprintf(m->name, sizeof m->name, "%s", name);
    sscanf(guid, "%31s %lf", m->fault, &m->fault_time);
    m->environment = environment;
    m->logger = logger;
    reset(m);
    if (FAULT("licence-crash")) say(m, FATAL, "No license file was found on %g servers", 2), abort();
    if (FAULT("error")) say(m, WARNING, "The license could not be renewed, and ends in %g days", 9);
    if (FAULT("licence")) say(m, ERROR, "License checkout failed: no server on port %g", 27000);
    if (FAULT("chdir") && chdir("..") != 0) say(m, WARNING, "chdir returned %g", -1);
    if (!FAULT("licence") && !FAULT("no-instance")) return m;
    free(m);
    return NULL;
}

static int set_up(Lag *m, double start, Bool stops, double stop) {
    V(TIME) = start;
    if (FAULT("tell-stop")) V(X) = stop;
    if (FAULT("days") && fmod(stop - start, 86400) != 0)
        return say(m, ERROR, "The run must last a multiple of %g s", 86400);
    if (FAULT("needs-stop") && !stops) return say(m, ERROR, "A stop time after %g is required", start);
    if (FAULT("no-start")) return say(m, ERROR, "No consistent initial values at %g", start);
    return OK;
}

static double target(Lag *m) { return V(ENABLED) * V(GEAR) * V(MODE) * V(GAIN) * V(U) + V(LOAD) + V(PULSES); }

static void update(Lag *m) {
    V(DER_X) = (target(m) - V(X)) / V(TAU);
    if (FAULT("sliding")) V(DER_X) = V(CROSSED_AT) < 0 ? 1 : -1;
    V(Y) = V(X);
    V(INDICATOR) = V(X) - V(LEVEL);
    for (int row = 0, n = (int)V(N); row < 2; row++) {
        V(B + row) = 0;
        for (int i = 0; i < n; i++) V(B + row) += V(W + row * n + i) * V(A + i);
    }
}

static int misbehave(Lag *m) {
    if (V(TIME) < m->fault_time) return OK;
    if (FAULT("chatter")) {
        printf("chatter on stdout at %g\n", V(TIME));
        fprintf(stderr, "chatter on stderr at %g\n", V(TIME));
        say(m, OK, "chatter in the log at %g", V(TIME));
    }
    if (FAULT("segfault") || FAULT("hang")) say(m, WARNING, "Pressure is out of range at %g", V(TIME));
    if (FAULT("segfault")) *(volatile int *)(uintptr_t)8 = 0;
    for (volatile bool hang = FAULT("hang"); hang;) continue;
    if (FAULT("divide") && V(U) == 0) return say(m, ERROR, "Division by zero at %g", V(TIME));
    if (FAULT("error")) return say(m, ERROR, "Pressure is out of range at %g", V(TIME));
    if (FAULT("fatal")) return say(m, FATAL, "Memory is corrupt at %g", V(TIME));
    if (FAULT("discard")) return say(m, DISCARD, "The step at %g is too long", V(TIME));
    m->s.ended = FAULT("end");
    return OK;
}

static int do_step(Lag *m, double time, double step) {
    if (fabs(time - V(TIME)) > 1e-9) return say(m, ERROR, "The step must start at %g", V(TIME));
    if (FAULT("fixed-step") && fabs(step - 0.1) > 1e-12) return say(m, ERROR, "The step must be %g", 0.1);
    int status = misbehave(m);
    V(X) += (target(m) - V(X)) * (FAULT("euler") ? step / V(TAU) : -expm1(-step / V(TAU)));
    V(TIME) = time + step;
    return m->s.ended && FMI < 3 ? DISCARD : status;
}

static int length(Lag *m, unsigned r) { return r == A ? V(N) : r == W ? 2 * V(N) : r == B ? 2 : 1; }

#if FMI == 3
#define COUNT , size_t count
#define COUNTED(k) ((k) == count ? OK : say(m, ERROR, "Expected %g values", (k)))
#else
#define COUNT
#define COUNTED(k) OK
#endif

#define ACCESS(Name, Type)                                                                           \
    EXPORT int F(Get##Name)(Lag *m, const unsigned *r, size_t n, Type *values COUNT) {               \
        size_t k = 0;                                                                                \
        update(m);                                                                                   \
        for (size_t i = 0; i < n; i++)                                                               \
            for (int j = 0; j < length(m, r[i]); j++) values[k++] = (Type)V(r[i] + j);               \
        return COUNTED(k);                                                                           \
    }                                                                                                \
    EXPORT int F(Set##Name)(Lag *m, const unsigned *r, size_t n, const Type *values COUNT) {         \
        size_t k = 0;                                                                                \
        if (FAULT("refuse") && r[0] == TAU) return say(m, ERROR, "tau was evaluated to %g", V(TAU)); \
        for (size_t i = 0; i < n; i++)                                                               \
            for (int j = 0; j < length(m, r[i]); j++) V(r[i] + j) = (double)values[k++];             \
        return COUNTED(k);                                                                           \
    }

ACCESS(Boolean, Bool)

/* Text moves the state by its length, so that a test can see that it arrived. */
EXPORT int F(SetString)(Lag *m, const unsigned *r, size_t n, const char **values COUNT) {
    V(X) += strlen(values[0]);
    return OK;
}

#if FMI < 3
ACCESS(Real, double)
ACCESS(Integer, int)
#endif

#if FMI == 1
typedef struct { void *logger, *allocate, *release, *finished; } Callbacks;

EXPORT void *F(InstantiateSlave)(const char *name, const char *guid, const char *location, const char *mime,
                                 double timeout, Bool visible, Bool interactive, Callbacks with, Bool verbose) {
    return create(name, guid, NULL, with.logger);
}
EXPORT int F(InitializeSlave)(Lag *m, double start, Bool stops, double stop) { return set_up(m, start, stops, stop); }
EXPORT int F(TerminateSlave)(Lag *m) { return OK; }
EXPORT int F(ResetSlave)(Lag *m) { return reset(m); }
EXPORT void F(FreeSlaveInstance)(Lag *m) { free(m); }
#else
EXPORT int F(ExitInitializationMode)(Lag *m) { return OK; }
EXPORT int F(Terminate)(Lag *m) { return OK; }
EXPORT int F(Reset)(Lag *m) { return FAULT("no-reset") ? ERROR : reset(m); }
EXPORT void F(FreeInstance)(Lag *m) {
    if (FAULT("fatal") && V(TIME) > m->fault_time) abort(); /* FMI forbids any call after a fatal status */
    free(m);
}

EXPORT int F(EnterEventMode)(Lag *m) { return OK; }
EXPORT int F(EnterContinuousTimeMode)(Lag *m) { return OK; }
EXPORT int F(SetTime)(Lag *m, double time) {
    return V(TIME) = time, time < m->s.last_event ? say(m, ERROR, "Time went back to %.17g", time) : OK;
}
EXPORT int F(SetContinuousStates)(Lag *m, const double *x, size_t n) { return V(X) = *x, OK; }
EXPORT int F(GetContinuousStates)(Lag *m, double *x, size_t n) { return *x = V(X), OK; }
EXPORT int F(GetNominalsOfContinuousStates)(Lag *m, double *x, size_t n) { return *x = 1, OK; }
EXPORT int F(GetEventIndicators)(Lag *m, double *z, size_t n) { return update(m), *z = V(INDICATOR), OK; }
EXPORT int F(CompletedIntegratorStep)(Lag *m, Bool forward, Bool *event, Bool *end) {
    return *event = false, *end = m->s.ended, OK;
}
static int slope(Lag *m, double *dx) { return update(m), *dx = V(DER_X), misbehave(m); }

/* A time event adds a pulse to the target. A state event notes when x rises past `level`. */
static double handle_events(Lag *m) {
    m->s.last_event = V(TIME);
    if (V(TIME) >= (V(PULSES) + 1) * V(PERIOD)) V(PULSES)++;
    if (V(X) > V(LEVEL) && V(CROSSED_AT) < 0) V(CROSSED_AT) = V(TIME);
    if (V(X) <= V(LEVEL) && FAULT("sliding")) V(CROSSED_AT) = -1;
    return (V(PULSES) + 1) * V(PERIOD);
}

static int save(Lag *m, State **s) { return *s = malloc(sizeof **s), **s = m->s, OK; }
static int forget(State **s) { return free(*s), *s = NULL, OK; }
#endif

#if FMI < 3
EXPORT int F(DoStep)(Lag *m, double time, double step, Bool flag) { return do_step(m, time, step); }
#endif

#if FMI == 2
typedef struct { void *logger, *allocate, *release, *finished, *environment; } Callbacks;
typedef struct { Bool again, end, nominals, states, timed; double next; } Events;

EXPORT void *F(Instantiate)(const char *name, int kind, const char *guid, const char *resources,
                            const Callbacks *with, Bool visible, Bool verbose) {
    return create(name, guid, with->environment, with->logger);
}
EXPORT int F(SetupExperiment)(Lag *m, Bool exact, double tolerance, double start, Bool stops, double stop) {
    return set_up(m, start, stops, stop);
}
EXPORT int F(EnterInitializationMode)(Lag *m) { return OK; }
EXPORT int F(GetBooleanStatus)(Lag *m, int kind, Bool *value) { return *value = m->s.ended, OK; }
EXPORT int F(GetDerivatives)(Lag *m, double *dx, size_t n) { return slope(m, dx); }
EXPORT int F(NewDiscreteStates)(Lag *m, Events *e) {
    return *e = (Events){.timed = true, .next = handle_events(m)}, OK;
}
EXPORT int F(GetFMUstate)(Lag *m, State **s) { return save(m, s); }
EXPORT int F(SetFMUstate)(Lag *m, State *s) { return m->s = *s, OK; }
EXPORT int F(FreeFMUstate)(Lag *m, State **s) { return forget(s); }
#endif

#if FMI == 3
ACCESS(Float64, double)
ACCESS(Float32, float)
ACCESS(Int8, int8_t)
ACCESS(Int32, int32_t)
ACCESS(Int64, int64_t)
ACCESS(UInt64, uint64_t)

EXPORT int F(SetBinary)(Lag *m, const unsigned *r, size_t n, const size_t *sizes, const uint8_t **values COUNT) {
    for (size_t i = 0; i < sizes[0]; i++) V(X) += values[0][i];
    return OK;
}
EXPORT void *F(InstantiateModelExchange)(const char *name, const char *guid, const char *resources,
                                         Bool visible, Bool verbose, void *environment, void *logger) {
    return create(name, guid, environment, logger);
}
EXPORT void *F(InstantiateCoSimulation)(const char *name, const char *guid, const char *resources, Bool visible,
                                        Bool verbose, Bool events, Bool early, const unsigned *r, size_t n,
                                        void *environment, void *logger, void *intermediate) {
    return create(name, guid, environment, logger);
}
EXPORT int F(EnterInitializationMode)(Lag *m, Bool exact, double tolerance, double start, Bool stops, double stop) {
    return set_up(m, start, stops, stop);
}
EXPORT int F(EnterConfigurationMode)(Lag *m) { return OK; }
EXPORT int F(ExitConfigurationMode)(Lag *m) { return OK; }
EXPORT int F(DoStep)(Lag *m, double time, double step, Bool flag, Bool *event, Bool *end, Bool *early, double *last) {
    int status = do_step(m, time, step);
    return *end = m->s.ended, status;
}
EXPORT int F(GetContinuousStateDerivatives)(Lag *m, double *dx, size_t n) { return slope(m, dx); }
EXPORT int F(UpdateDiscreteStates)(Lag *m, Bool *again, Bool *end, Bool *nominals, Bool *states, Bool *timed,
                                   double *next) {
    return *timed = true, *next = handle_events(m), OK;
}
EXPORT int F(GetFMUState)(Lag *m, State **s) { return save(m, s); }
EXPORT int F(SetFMUState)(Lag *m, State *s) { return m->s = *s, OK; }
EXPORT int F(FreeFMUState)(Lag *m, State **s) { return forget(s); }
#endif
