/* ---- From a position to its window. Names that end in _ are internal. ----
 *
 * A word is an array of n symbols, oldest first. docs/decoding.md explains the counting. Every
 * count that is used lies below the cycle's length, so it does no harm that partial sums wrap. */

#define BEACON_N_ BEACON_IDENTITY_N_VALUE
#define BEACON_S_ BEACON_IDENTITY_S_VALUE
#define BEACON_TOP_ (BEACON_EXTRAS_Q_VALUE - 1u)
#define BEACON_MOST_DARK_ (BEACON_N_ - BEACON_EXTRAS_MIN_WEIGHT_VALUE)
/* With a minimum weight, words are counted apart by their number of dark slots. */
#define BEACON_WEIGHED_ (BEACON_EXTRAS_MIN_WEIGHT_VALUE != 0)
#define BEACON_CLASSES_ (BEACON_WEIGHED_ ? BEACON_MOST_DARK_ + 1u : 1u)

#if BEACON_CYCLE_LENGTH >> 32
typedef uint64_t beacon_count_;
#else
typedef uint32_t beacon_count_;
#endif

/* Makes the greatest word `u`, no greater than `word`, that keeps the run limit s and is the start
 * of a largest rotation. Returns how many rotations of u itself lie below `word`. */
static inline unsigned beacon_straighten_(const uint8_t *word, unsigned s, uint8_t *u) {
    enum { beacon_copy_, beacon_repeat_, beacon_fill_ } mode = beacon_copy_;
    unsigned period = 1, zeros = 0;
    u[0] = word[0];
    for (unsigned i = 1; i < BEACON_N_; i++) {
        uint8_t expected = u[i - period];
        if (mode == beacon_copy_ && word[i] > expected) mode = beacon_repeat_;
        else if (mode == beacon_copy_ && zeros == s && !word[i]) mode = beacon_fill_;
        if (mode == beacon_fill_) u[i] = zeros == s;
        else u[i] = mode == beacon_copy_ ? word[i] : expected;
        if (mode == beacon_copy_ && u[i] < expected) period = i + 1;
        zeros = u[i] ? 0 : zeros + 1;
    }
    return mode == beacon_repeat_ && BEACON_N_ % period == 0 ? period : 0;
}

/* Counts the words that lie below `word` in every rotation, have few enough of the symbol `dark`,
 * and either keep the run limit s or are all zeros. `word` must not start with 0. */
static inline beacon_count_ beacon_below_(const uint8_t *word, unsigned s, unsigned dark) {
    uint8_t u[BEACON_N_];
    unsigned own_rotations = beacon_straighten_(word, s, u), darks = 0;

    /* The recurrence's factors, by their lag in symbols and by the dark slots that they add. */
    int factors[BEACON_N_ + 1][BEACON_CLASSES_] = {{0}};
    for (unsigned k = 0; k < BEACON_N_; k++) {
        if (u[k] && darks < BEACON_CLASSES_) {
            unsigned lowered = darks + (BEACON_WEIGHED_ && !dark);
            unsigned too_long = darks + (BEACON_WEIGHED_ ? s + 1 : 0);
            factors[k + 1][darks] += u[k] - 1;
            if (lowered < BEACON_CLASSES_) factors[k + 1][lowered] += 1;
            if (k + s + 2 <= BEACON_N_ && too_long < BEACON_CLASSES_)
                factors[k + s + 2][too_long] -= u[k];
        }
        if (BEACON_WEIGHED_ && u[k] == dark) darks++;
    }

    /* Most factors are 0, so the others are listed. */
    struct { uint8_t lag, darks; int8_t factor; } taps[3 * BEACON_N_];
    unsigned tap_count = 0;
    for (unsigned lag = 1; lag <= BEACON_N_; lag++)
        for (unsigned z = 0; z < BEACON_CLASSES_; z++)
            if (factors[lag][z]) {
                taps[tap_count].lag = (uint8_t)lag;
                taps[tap_count].darks = (uint8_t)z;
                taps[tap_count++].factor = (int8_t)factors[lag][z];
            }

    beacon_count_ rings[BEACON_N_ + 1][BEACON_CLASSES_], total = 0;
    for (unsigned m = 1; m <= BEACON_N_; m++)
        for (unsigned z = 0; z < BEACON_CLASSES_; z++) {
            beacon_count_ sum = 0;
            rings[0][z] = z ? 0 : m; /* Newton's identity counts the factor of lag m m times */
            for (unsigned t = 0; t < tap_count && taps[t].lag <= m; t++) {
                unsigned added = BEACON_WEIGHED_ ? taps[t].darks : 0u;
                if (added > z) continue;
                beacon_count_ term = rings[m - taps[t].lag][z - added];
                int factor = taps[t].factor; /* 1 or -1 in a binary code: no multiplier */
                if (BEACON_TOP_ > 1) term *= (unsigned)(factor > 0 ? factor : -factor);
                sum = factor > 0 ? sum + term : sum - term;
            }
            rings[m][z] = sum;
        }
    for (unsigned z = 0; z < BEACON_CLASSES_; z++) total += rings[BEACON_N_][z];
    return total + (darks < BEACON_CLASSES_ ? own_rotations : 0);
}

/* Compares the rotations of a word that start at i and at j. */
static inline int beacon_compare_(const uint8_t *word, unsigned i, unsigned j) {
    for (unsigned k = 0; k < BEACON_N_; k++) {
        if (word[i] != word[j]) return word[i] - word[j];
        if (++i == BEACON_N_) i = 0;
        if (++j == BEACON_N_) j = 0;
    }
    return 0;
}

#if BEACON_IDENTITY_RULE_VALUE == 2 /* lex: the sequence is its Lyndon words, in order */

/* The slots that come after the Lyndon words up to `word`. */
static inline beacon_count_ beacon_after_(const uint8_t *word) {
    uint8_t complement[BEACON_N_];
    for (unsigned i = 0; i < BEACON_N_; i++) complement[i] = (uint8_t)(BEACON_TOP_ - word[i]);
    return complement[0] ? beacon_below_(complement, BEACON_N_, BEACON_TOP_) : 0;
}

static inline void beacon_find_(uint64_t position, uint8_t *window) {
    for (unsigned filled = 0; filled < BEACON_N_;) {
        /* Spell out the Lyndon word that holds the position, repeated to n symbols. */
        uint8_t word[BEACON_N_];
        uint64_t left = BEACON_CYCLE_LENGTH - position;
        for (unsigned i = 0; i < BEACON_N_; i++) word[i] = BEACON_TOP_;
        for (unsigned i = 0; i < BEACON_N_ && left > 1; i++)
            while (word[i]) {
                word[i]--;
                if (beacon_after_(word) < left) continue;
                word[i]++;
                break;
            }
        unsigned period = 1, rest = (unsigned)(left - beacon_after_(word));
        while (period < BEACON_N_ && beacon_compare_(word, period, 0)) period++;
        for (unsigned i = period - rest; i < period && filled < BEACON_N_; i++)
            window[filled++] = word[i];
        position = left == rest ? 0 : position + rest;
    }
}

#else /* merge and keyed: the sequence walks a tree of necklaces */

/* The sequence visits necklaces in the order of their tails: what follows their leading top
 * symbols. This counts the slots of those whose tail is less than `tail`, plus a constant. */
static inline beacon_count_ beacon_before_(const uint8_t *tail) {
    beacon_count_ sum = 0;
    for (unsigned lead = 0; lead < BEACON_N_; lead++) {
        uint8_t word[BEACON_N_];
        for (unsigned i = 0; i < BEACON_N_; i++)
            word[i] = i < lead ? (uint8_t)BEACON_TOP_ : tail[i - lead];
        if (word[0]) sum += beacon_below_(word, BEACON_S_, 0) - !BEACON_WEIGHED_;
    }
    return sum;
}

/* The position of a window. `constant` is beacon_before_ of the word of zeros. */
static inline beacon_count_ beacon_locate_(const uint8_t *window, beacon_count_ constant) {
    unsigned start = 0, turns = 0, lead = 0, any = 0; /* the largest rotation starts at `start` */
    for (unsigned t = 1; t < BEACON_N_; t++)
        if (beacon_compare_(window, BEACON_N_ - t, start) > 0) {
            start = BEACON_N_ - t;
            turns = t;
        }
    while (lead < BEACON_N_ && window[(start + lead) % BEACON_N_] == BEACON_TOP_) lead++;
    if (lead == BEACON_N_) return 0;
    uint8_t tail[BEACON_N_];
    for (unsigned i = 0; i < BEACON_N_; i++) {
        unsigned at = lead + i;
        tail[i] = at < BEACON_N_ + turns ? (uint8_t)BEACON_TOP_ : (uint8_t)0;
        if (at < BEACON_N_) tail[i] = window[(start + at) % BEACON_N_];
        any |= tail[i];
    }
    unsigned after_zeros = BEACON_S_ == BEACON_N_ && !BEACON_WEIGHED_ && any;
    return BEACON_N_ - lead + turns + beacon_before_(tail) - constant + after_zeros;
}

/* Lists the symbols with which the newest place of `word` joins another necklace, and then the top
 * symbol. Returns how many join. */
static inline unsigned beacon_joins_(uint8_t *word, uint8_t *joins) {
    unsigned count = 0, run = 0, darks = 0;
    word[BEACON_N_ - 1] = 0;
    for (unsigned i = 0; i < BEACON_N_; i++) {
        run = word[i] ? 0 : run + 1;
        darks += !word[i];
    }
    unsigned least = run > BEACON_S_ || darks > BEACON_MOST_DARK_; /* 1 if a pulse is forced */
    for (unsigned symbol = least; symbol < BEACON_TOP_; symbol++) {
        unsigned other = 1;
        word[BEACON_N_ - 1] = (uint8_t)symbol;
        while (other < BEACON_N_ && beacon_compare_(word, other, 0) <= 0) other++;
        if (other == BEACON_N_) joins[count++] = (uint8_t)symbol;
    }
    joins[count] = BEACON_TOP_;
    return count;
}

/* Follows the sequence from position 0, but passes over each branch that ends before the target. */
static inline void beacon_find_(uint64_t position, uint8_t *window) {
#ifdef BEACON_KEY_PIECES_ /* a key splices pieces of the merge sequence in another order */
    static const uint64_t pieces[][2] = {BEACON_KEY_PIECES_};
    unsigned piece = sizeof pieces / sizeof pieces[0] - 1;
    while (pieces[piece][0] > position) piece--;
    position += pieces[piece][1] - pieces[piece][0];
#endif
    for (unsigned i = 0; i < BEACON_N_; i++) window[i] = 0;
    beacon_count_ constant = beacon_before_(window), found = 0;
    for (unsigned i = 0; i < BEACON_N_; i++) window[i] = BEACON_TOP_;
    while (found != position) {
        uint8_t oldest = window[0], next = oldest, joins[BEACON_TOP_ + 1];
        for (unsigned i = 1; i < BEACON_N_; i++) window[i - 1] = window[i];
        unsigned count = beacon_joins_(window, joins);
        for (unsigned i = 0; i <= count; i++)
            if (joins[i] == oldest) next = joins[i == count ? 0 : i + 1];
        found++;
        for (unsigned i = 1; i <= count; i++) {
            window[BEACON_N_ - 1] = joins[i];
            beacon_count_ start = beacon_locate_(window, constant);
            if (found < start && start <= position) {
                next = joins[i];
                found = start;
            }
        }
        window[BEACON_N_ - 1] = next;
    }
}

#endif

/* Writes the window at a position to BEACON_WINDOW_WORDS words: as one number, whose most
 * significant symbol is sent first, and whose least significant word comes first.
 * Returns BEACON_OUT_OF_RANGE unless the position is below BEACON_CYCLE_LENGTH. */
static inline int beacon_window_at(uint64_t position, uint32_t *words) {
    uint8_t window[BEACON_N_];
    if (position >= BEACON_CYCLE_LENGTH) return BEACON_OUT_OF_RANGE;
    beacon_find_(position, window);
    for (unsigned i = 0; i < BEACON_WINDOW_WORDS; i++) words[i] = 0;
    for (unsigned i = 0; i < BEACON_N_; i++)
        beacon_set(words, (BEACON_N_ - 1 - i) * BEACON_SYMBOL_BITS, BEACON_SYMBOL_BITS, window[i]);
    return BEACON_OK;
}

/* The position that a beacon which keeps time has at the start of a GPS second. GPS time has no
 * leap seconds, so the pattern runs through one undisturbed. */
static inline uint64_t beacon_position_at(uint32_t slots_per_second, uint32_t gps_second) {
    return (uint64_t)slots_per_second * gps_second % BEACON_CYCLE_LENGTH;
}
