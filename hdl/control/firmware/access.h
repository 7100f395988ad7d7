/* ---- Raw access to the registers. Nothing here checks a value. ---- */

/* One word on AXI4-Lite. Define these two before including this file to reach the bus in another
 * way, such as through a kernel's readl and writel, or in a simulation. */
#ifndef BEACON_READ32
#define BEACON_READ32(base, offset) (((const volatile uint32_t *)(base))[(offset) / 4])
#endif
#ifndef BEACON_WRITE32
#define BEACON_WRITE32(base, offset, word) (((volatile uint32_t *)(base))[(offset) / 4] = (word))
#endif

/* A register moves whole if its words go in order, as they do here. A write that is refused ends
 * in a bus error. Keep other threads and interrupts out of each call. */
static inline void beacon_read(const volatile void *base, unsigned offset, unsigned count,
                               uint32_t *words) {
    (void)base;
    for (unsigned i = 0; i < count; i++) words[i] = BEACON_READ32(base, offset + 4 * i);
}

static inline void beacon_write(volatile void *base, unsigned offset, unsigned count,
                                const uint32_t *words) {
    (void)base;
    for (unsigned i = 0; i < count; i++) BEACON_WRITE32(base, offset + 4 * i, words[i]);
}

/* A field of a register's words. Take one of over 64 bits in parts. */
static inline uint64_t beacon_get(const uint32_t *words, unsigned lsb, unsigned bits) {
    uint64_t value = 0;
    if (bits > 64) bits = 64;
    for (unsigned done = 0; done < bits; done += 32 - (lsb + done) % 32)
        value |= (uint64_t)(words[(lsb + done) / 32] >> (lsb + done) % 32) << done;
    return bits < 64 ? value & (((uint64_t)1 << bits) - 1) : value;
}

/* Sets such a field. The bits of `value` that do not fit are dropped. */
static inline void beacon_set(uint32_t *words, unsigned lsb, unsigned bits, uint64_t value) {
    while (bits) {
        unsigned shift = lsb % 32, count = bits < 32 - shift ? bits : 32 - shift;
        uint32_t mask = (uint32_t)0xffffffffu >> (32 - count) << shift;
        words[lsb / 32] = (words[lsb / 32] & ~mask) | ((uint32_t)value << shift & mask);
        value >>= count;
        lsb += count;
        bits -= count;
    }
}

/* The same by name: BEACON_READ(base, CLOCK, words), and BEACON_GET(words, CLOCK_NUMERATOR). */
#define BEACON_READ(base, R, words) \
    beacon_read(base, BEACON_##R##_OFFSET, BEACON_##R##_WORDS, words)
#define BEACON_WRITE(base, R, words) \
    beacon_write(base, BEACON_##R##_OFFSET, BEACON_##R##_WORDS, words)
#define BEACON_GET(words, F) beacon_get(words, BEACON_##F##_LSB, BEACON_##F##_BITS)
#define BEACON_SET(words, F, value) beacon_set(words, BEACON_##F##_LSB, BEACON_##F##_BITS, value)

/* What the calls below return. An error is below 0, and leaves the pattern as it was. */
enum {
    BEACON_OK = 0,
    BEACON_SETTLING = 1,         /* it is steering towards the PPS, and is not there yet */
    BEACON_OUT_OF_RANGE = -1,    /* a value is beyond what the cycle or the build allows */
    BEACON_OVER_CEILING = -2,    /* width / period would be over the duty ceiling */
    BEACON_PULSE_OVERRUNS = -3,  /* the pulse would not end before its slot does */
    BEACON_WRONG_BUILD = -4,     /* the gateware is not what this header was made for */
    BEACON_NO_PPS = -5,          /* the last two edges were not a second apart, or it was paused */
    BEACON_TOO_LATE = -6         /* too much of the second has passed since the edge */
};
