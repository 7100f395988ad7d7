/* ---- Following a PPS. A slot's mean length is in steps of 2^-32 of a sample. ---- */

typedef struct {
    uint64_t position; /* the slot in which the trigger last rose */
    uint32_t sample;   /* samples from that slot's start to the clock edge that saw it */
    uint32_t interval; /* clocks between the last two edges; 2^31 if more, or if none */
    uint32_t elapsed;  /* clocks since the last edge; likewise */
    uint8_t count;     /* edges so far; wraps */
    bool running;      /* slots were being sent; if not, position and sample are 0 */
    bool jumped;       /* a scheduled position was set just after that edge */
    bool scheduled;    /* a position is waiting for the next edge */
} beacon_edge;

/* Reads the stamp of the trigger's last rising edge. */
static inline int beacon_get_edge(const volatile void *base, beacon_edge *edge) {
    uint32_t stamp[BEACON_EDGE_WORDS], second[BEACON_SECOND_WORDS];
    if (!beacon_is_this_build_(base)) return BEACON_WRONG_BUILD;
    BEACON_READ(base, EDGE, stamp);
    edge->count = (uint8_t)BEACON_GET(stamp, EDGE_COUNT);
    BEACON_READ(base, SECOND, second);
    BEACON_READ(base, EDGE, stamp);
    if (edge->count != BEACON_GET(stamp, EDGE_COUNT)) /* a new edge came meanwhile */
        BEACON_READ(base, SECOND, second);
    edge->count = (uint8_t)BEACON_GET(stamp, EDGE_COUNT);
    edge->position = BEACON_GET(stamp, EDGE_POSITION);
    edge->sample = (uint32_t)BEACON_GET(stamp, EDGE_SAMPLE);
    edge->running = BEACON_GET(stamp, EDGE_RUNNING);
    edge->jumped = BEACON_GET(stamp, EDGE_JUMPED);
    edge->scheduled = BEACON_GET(stamp, EDGE_SCHEDULED);
    edge->interval = (uint32_t)BEACON_GET(second, SECOND_INTERVAL);
    edge->elapsed = (uint32_t)BEACON_GET(second, SECOND_ELAPSED);
    return BEACON_OK;
}

/* samples / slots as a length, for under 2^48 slots. It is 0 if that is 2^32 samples or more. */
static inline uint64_t beacon_length_(uint64_t samples, uint64_t slots) {
    uint64_t length = samples / slots, rest = samples % slots;
    if (length >> 32) return 0;
    for (unsigned half = 0; half < 2; half++) { /* long division, so that nothing overflows */
        length = length << 16 | (rest << 16) / slots;
        rest = (rest << 16) % slots;
    }
    return length;
}

static inline int beacon_set_length_(volatile void *base, uint64_t length) {
    uint32_t trim[BEACON_TRIM_WORDS], delay[BEACON_DELAY_WORDS];
    BEACON_READ(base, TRIM, trim);
    BEACON_READ(base, DELAY, delay);
    uint64_t width = BEACON_GET(trim, TRIM_WIDTH);
    int error = beacon_check_timing_(length >> 32, width, BEACON_GET(delay, DELAY_DELAY));
    if (error) return error;
    BEACON_SET(trim, TRIM_PERIOD, length >> 32);
    BEACON_SET(trim, TRIM_FRACTION, length);
    BEACON_SET(trim, TRIM_DITHER, 1);
    BEACON_WRITE(base, TRIM, trim);
    return BEACON_OK;
}

/* Sets the slot rate, by the beacon's own clock, to `slots_per_second` plus `ppb` parts per
 * billion. `ppb` may be up to 10,000,000 either way. */
static inline int beacon_set_rate(volatile void *base, uint32_t slots_per_second, int32_t ppb) {
    if (!slots_per_second || ppb < -10000000 || ppb > 10000000) return BEACON_OUT_OF_RANGE;
    if (!beacon_is_this_build_(base)) return BEACON_WRONG_BUILD;
    uint64_t slots = (uint64_t)slots_per_second * BEACON_CLOCK_DENOMINATOR_VALUE;
    uint64_t length = beacon_length_(BEACON_CLOCK_NUMERATOR_VALUE, slots);
    uint64_t parts = (uint64_t)(1000000000 + ppb), change = (uint64_t)(ppb < 0 ? -ppb : ppb);
    change = length / parts * change + length % parts * change / parts;
    return beacon_set_length_(base, ppb < 0 ? length + change : length - change);
}

#ifdef BEACON_WINDOW_WORDS

/* Steers the beacon so that the slot beacon_position_at(slots_per_second, t) begins with each GPS
 * second t. Call it within half a second of each edge, with the GPS second that the edge marked.
 *
 * Returns BEACON_OK if that slot began within two clocks of that edge, give or take the sample by
 * which slots differ, and BEACON_SETTLING if not.
 * After an error the beacon runs on at its last rate. docs/firmware.md explains the method. */
static inline int beacon_keep_time(volatile void *base, uint32_t slots_per_second,
                                   uint32_t gps_second) {
    const int64_t clock = BEACON_EXTRAS_SERIAL_VALUE; /* in samples */
    uint32_t trim[BEACON_TRIM_WORDS], window[BEACON_WINDOW_WORDS];
    beacon_edge edge;
    if (slots_per_second < BEACON_FEWEST_SLOTS_) return BEACON_OUT_OF_RANGE;
    if (beacon_get_edge(base, &edge)) return BEACON_WRONG_BUILD;

    /* The last second must have held about the right number of the present slots. */
    int64_t second = (int64_t)edge.interval * clock;
    BEACON_READ(base, TRIM, trim);
    uint64_t present = BEACON_GET(trim, TRIM_PERIOD) << 32;
    if (BEACON_GET(trim, TRIM_DITHER)) present |= BEACON_GET(trim, TRIM_FRACTION);
    uint64_t length = beacon_length_((uint64_t)second, slots_per_second);
    uint64_t apart = length > present ? length - present : present - length;
    if (!edge.running || edge.interval >> 31 || !(length >> 32)) return BEACON_NO_PPS;
    if (apart / 2 > length / BEACON_PPS_TOLERANCE_ / 2 + length / slots_per_second)
        return BEACON_NO_PPS;
    if (edge.elapsed > edge.interval / 2) return BEACON_TOO_LATE;

    /* How far the pattern is ahead of the time, in samples from the nearest slot's start. */
    int64_t slot = (int64_t)((length >> 31) + 1) / 2, ahead = edge.sample;
    uint64_t position = edge.position, wanted = beacon_position_at(slots_per_second, gps_second);
    if (2 * ahead > slot) {
        position = (position + 1) % BEACON_CYCLE_LENGTH;
        ahead -= slot;
    }
    bool is_near = !edge.jumped; /* the stamp of a jump shows the position before it */
    if (is_near && position != wanted) {
        if (position == (wanted + 1) % BEACON_CYCLE_LENGTH) ahead += slot;
        else if (wanted == (position + 1) % BEACON_CYCLE_LENGTH) ahead -= slot;
        else is_near = false;
    }

    /* The edge came half a clock before it was seen, on average. The next second's slots take up
     * the error, or half of one that is so small that it is mostly rounding. In quarter samples: */
    int64_t error = 4 * ahead - 2 * clock;
    bool is_small = error >= -16 * clock && error <= 16 * clock;
    uint64_t quarters = (uint64_t)(4 * second + (is_small ? error / 2 : error));
    int result = beacon_set_length_(base, beacon_length_(quarters, 4 * (uint64_t)slots_per_second));
    if (result) return result;
    if (is_near) return ahead >= -clock && ahead <= 2 * clock ? BEACON_OK : BEACON_SETTLING;
    if (edge.jumped) return BEACON_SETTLING;

    /* A pattern that is far off is set at the next edge, from the first slot that can change. */
    beacon_edge now = edge;
    uint64_t target = beacon_position_at(slots_per_second, gps_second + 1);
    for (int64_t begun = 0; begun < BEACON_JUMP_CLOCKS_ * clock; begun += slot)
        target = (target + 1) % BEACON_CYCLE_LENGTH;
    if ((result = beacon_window_at(target, window))) return result;
    beacon_get_edge(base, &now); /* that may have taken long */
    if (now.count != edge.count || now.elapsed > edge.interval / 8 * 7) return BEACON_TOO_LATE;
    result = beacon_start_window(base, target, window, BEACON_AT_EDGE);
    return result ? result : BEACON_SETTLING;
}

#endif
