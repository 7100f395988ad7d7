/* ---- The driver. Each call checks its values first, so that no write is ever refused. ----
 *
 * `base` is the address of the registers, and times are in samples. No call keeps any state. */

/* Whether the gateware has this header's code, clock and limits. The calls below begin with it. */
static inline int beacon_check(const volatile void *base) {
    static const uint32_t expected[][2] = {BEACON_FIXED_WORDS_}; /* each offset, and its word */
    (void)base;
    for (unsigned i = 0; i < sizeof expected / sizeof expected[0]; i++)
        if (BEACON_READ32(base, expected[i][0]) != expected[i][1]) return BEACON_WRONG_BUILD;
    return BEACON_OK;
}

/* Whether it is this very build. An earlier one lacks the registers from `features` on, and would
 * answer a read of them with a bus error. */
static inline bool beacon_is_this_build_(const volatile void *base) {
    uint32_t words[BEACON_DIGESTS_WORDS];
    BEACON_READ(base, DIGESTS, words);
    return BEACON_GET(words, DIGESTS_BUILD) == BEACON_DIGESTS_BUILD_VALUE;
}

static inline int beacon_check_timing_(uint64_t period, uint64_t width, uint64_t delay) {
    if (period < BEACON_TIMING_PERIOD_MIN || period >> BEACON_TIMING_PERIOD_BITS)
        return BEACON_OUT_OF_RANGE;
    if (width < BEACON_TIMING_WIDTH_MIN) return BEACON_OUT_OF_RANGE;
    if (width * BEACON_DUTY_STEPS > period * BEACON_LIMITS_MAX_DUTY_VALUE)
        return BEACON_OVER_CEILING;
    /* A pulse that ends just as its slot does is whole, but could merge with the next one. */
    return delay + width < period ? BEACON_OK : BEACON_PULSE_OVERRUNS;
}

/* Lets the laser fire, or keeps it dark from the next slot on. The pattern keeps time. */
static inline int beacon_set_enabled(volatile void *base, bool enabled) {
    uint32_t words[BEACON_CONTROL_WORDS] = {0};
    /* Darkening is never refused, whatever the build. */
    if (enabled && beacon_check(base)) return BEACON_WRONG_BUILD;
    BEACON_SET(words, CONTROL_ENABLE, enabled);
    BEACON_WRITE(base, CONTROL, words);
    return BEACON_OK;
}

/* Sets the slot's length, the pulse's width, and its delay from the slot's start. The slot keeps
 * its fraction of a sample only if the period stays the same. */
static inline int beacon_set_timing(volatile void *base, uint32_t period, uint32_t width,
                                    uint32_t delay) {
    uint32_t timing[BEACON_TIMING_WORDS], delays[BEACON_DELAY_WORDS];
    int error = beacon_check_timing_(period, width, delay);
    if (error || (error = beacon_check(base))) return error;
    BEACON_READ(base, TIMING, timing);
    BEACON_READ(base, DELAY, delays);
    bool delay_shrinks = delay < BEACON_GET(delays, DELAY_DELAY);
    if (period != BEACON_GET(timing, TIMING_PERIOD)) BEACON_SET(timing, TIMING_DITHER, 0);
    BEACON_SET(timing, TIMING_PERIOD, period);
    BEACON_SET(timing, TIMING_WIDTH, width);
    BEACON_SET(delays, DELAY_DELAY, delay);
    /* In this order, no pulse overruns its slot between the two writes. */
    if (delay_shrinks) BEACON_WRITE(base, DELAY, delays);
    BEACON_WRITE(base, TIMING, timing);
    if (!delay_shrinks) BEACON_WRITE(base, DELAY, delays);
    return BEACON_OK;
}

typedef struct {
    uint64_t position;             /* of the next slot; in a longer cycle, its lowest 64 bits */
    uint32_t period, width, delay; /* as set */
    bool enabled;                  /* the laser may fire */
    bool overruns;                 /* the end of each slot cuts its pulse short, or off */
    bool armed;                    /* it is waiting for the trigger */
    bool interlocked;              /* the interlock is holding the laser off */
    bool has_flags;                /* it is this very build; if not, the next three are unknown */
    bool late;                     /* the trigger came during a slot, so the start was late */
    bool tripped;                  /* the interlock has been high since this was cleared */
    bool fault;                    /* the redundant copies have disagreed since this was cleared */
} beacon_status;

static inline int beacon_get_status(const volatile void *base, beacon_status *status) {
    uint32_t control[BEACON_CONTROL_WORDS], timing[BEACON_TIMING_WORDS], delay[BEACON_DELAY_WORDS];
    uint32_t state[BEACON_TRANSMITTER_WORDS], flags[BEACON_FLAGS_WORDS] = {0};
    if (beacon_check(base)) return BEACON_WRONG_BUILD;
    BEACON_READ(base, CONTROL, control);
    BEACON_READ(base, TIMING, timing);
    BEACON_READ(base, DELAY, delay);
    BEACON_READ(base, TRANSMITTER, state);
    status->has_flags = beacon_is_this_build_(base);
    if (status->has_flags) BEACON_READ(base, FLAGS, flags);
    status->position = BEACON_GET(state, TRANSMITTER_POSITION);
    status->period = (uint32_t)BEACON_GET(timing, TIMING_PERIOD);
    status->width = (uint32_t)BEACON_GET(timing, TIMING_WIDTH);
    status->delay = (uint32_t)BEACON_GET(delay, DELAY_DELAY);
    status->enabled = BEACON_GET(control, CONTROL_ENABLE);
    status->overruns = (uint64_t)status->delay + status->width > status->period;
    status->armed = BEACON_GET(state, TRANSMITTER_ARMED);
    status->interlocked = BEACON_GET(state, TRANSMITTER_INTERLOCKED);
    status->late = BEACON_GET(flags, FLAGS_LATE);
    status->tripped = BEACON_GET(flags, FLAGS_TRIPPED);
    status->fault = BEACON_GET(flags, FLAGS_FAULT);
    return BEACON_OK;
}

/* Clears the flags that `seen` shows, so that one which has risen since then is not lost. */
static inline int beacon_clear_flags(volatile void *base, const beacon_status *seen) {
    uint32_t words[BEACON_CLEAR_WORDS] = {0};
    if (!beacon_is_this_build_(base)) return BEACON_WRONG_BUILD;
    BEACON_SET(words, CLEAR_TRIPPED, seen->tripped);
    BEACON_SET(words, CLEAR_FAULT, seen->fault);
    BEACON_WRITE(base, CLEAR, words);
    return BEACON_OK;
}

#ifdef BEACON_WINDOW_WORDS

typedef enum {
    BEACON_NOW,        /* with the next slot */
    BEACON_ON_TRIGGER, /* pause, and start a fixed time after the trigger's next rising edge */
    BEACON_AT_EDGE     /* keep sending, and change over after that edge; only with --pps */
} beacon_when;

/* Goes on from a position whose window beacon_window_at has already found. This is quick. */
static inline int beacon_start_window(volatile void *base, uint64_t position,
                                      const uint32_t *window, beacon_when when) {
    uint32_t words[BEACON_START_WORDS] = {0};
    if (position > BEACON_START_POSITION_MAX || (unsigned)when > BEACON_AT_EDGE)
        return BEACON_OUT_OF_RANGE;
    if (beacon_check(base)) return BEACON_WRONG_BUILD;
    /* The window is the first field. Any stray bits beyond it would have the write refused. */
    for (unsigned i = 0; i < BEACON_WINDOW_WORDS; i++) words[i] = window[i];
    unsigned spare = 32 * BEACON_WINDOW_WORDS - BEACON_START_WINDOW_BITS;
    beacon_set(words, BEACON_START_WINDOW_BITS, spare, 0);
    BEACON_SET(words, START_POSITION, position);
    BEACON_SET(words, START_ON_TRIGGER, when != BEACON_NOW);
    if (when != BEACON_AT_EDGE) {
        BEACON_WRITE(base, START, words);
        return BEACON_OK;
    }
#ifdef BEACON_SCHEDULE_OFFSET
    if (beacon_is_this_build_(base)) {
        BEACON_WRITE(base, SCHEDULE, words); /* it is laid out as `start` is */
        return BEACON_OK;
    }
#endif
    return BEACON_WRONG_BUILD;
}

/* Goes on from a position. */
static inline int beacon_start_at(volatile void *base, uint64_t position, beacon_when when) {
    uint32_t window[BEACON_WINDOW_WORDS];
    int error = beacon_window_at(position, window);
    return error ? error : beacon_start_window(base, position, window, when);
}

#endif
