/* The registers of the module rllbeacon_beacon, from rllbeacon 0.2.0.
 * SPDX-License-Identifier: BSD-2-Clause
 * ADDRESS is for the serial port. OFFSET (bytes) and WORDS (32 bits) are for AXI4-Lite.
 */
#ifndef RLLBEACON_BEACON_H
#define RLLBEACON_BEACON_H

#include <stdint.h>

/* identity: read */
#define RLLBEACON_BEACON_IDENTITY_ADDRESS 0u
#define RLLBEACON_BEACON_IDENTITY_OFFSET 0x000u
#define RLLBEACON_BEACON_IDENTITY_WORDS 2u
#define RLLBEACON_BEACON_IDENTITY_VERSION_LSB 0u /* 1, or 2 with a floor or an alphabet */
#define RLLBEACON_BEACON_IDENTITY_VERSION_BITS 8u
#define RLLBEACON_BEACON_IDENTITY_DESIGN_LSB 8u /* 0 beacon, 1 receiver, 2 loopback */
#define RLLBEACON_BEACON_IDENTITY_DESIGN_BITS 2u
#define RLLBEACON_BEACON_IDENTITY_RULE_LSB 10u /* 0 merge, 1 keyed, 2 lex */
#define RLLBEACON_BEACON_IDENTITY_RULE_BITS 2u
#define RLLBEACON_BEACON_IDENTITY_N_LSB 12u /* slots in a window */
#define RLLBEACON_BEACON_IDENTITY_N_BITS 8u
#define RLLBEACON_BEACON_IDENTITY_S_LSB 20u /* most dark slots in a row */
#define RLLBEACON_BEACON_IDENTITY_S_BITS 8u
#define RLLBEACON_BEACON_IDENTITY_COUNTER_BITS_LSB 28u /* the width called counter below */
#define RLLBEACON_BEACON_IDENTITY_COUNTER_BITS_BITS 6u
#define RLLBEACON_BEACON_IDENTITY_ACTIVE_LOW_LSB 34u /* the polarity of the laser and the detector */
#define RLLBEACON_BEACON_IDENTITY_ACTIVE_LOW_BITS 1u

/* digests: read */
#define RLLBEACON_BEACON_DIGESTS_ADDRESS 1u
#define RLLBEACON_BEACON_DIGESTS_OFFSET 0x080u
#define RLLBEACON_BEACON_DIGESTS_WORDS 2u
#define RLLBEACON_BEACON_DIGESTS_KEY_LSB 0u /* of the key's words, or 0 */
#define RLLBEACON_BEACON_DIGESTS_KEY_BITS 32u
#define RLLBEACON_BEACON_DIGESTS_BUILD_LSB 32u /* of the settings; build_id in report.json */
#define RLLBEACON_BEACON_DIGESTS_BUILD_BITS 24u

/* clock: read */
#define RLLBEACON_BEACON_CLOCK_ADDRESS 2u
#define RLLBEACON_BEACON_CLOCK_OFFSET 0x100u
#define RLLBEACON_BEACON_CLOCK_WORDS 2u
#define RLLBEACON_BEACON_CLOCK_NUMERATOR_LSB 0u /* samples a second are this... */
#define RLLBEACON_BEACON_CLOCK_NUMERATOR_BITS 40u
#define RLLBEACON_BEACON_CLOCK_DENOMINATOR_LSB 40u /* ...divided by this */
#define RLLBEACON_BEACON_CLOCK_DENOMINATOR_BITS 12u

/* limits: read */
#define RLLBEACON_BEACON_LIMITS_ADDRESS 3u
#define RLLBEACON_BEACON_LIMITS_OFFSET 0x180u
#define RLLBEACON_BEACON_LIMITS_WORDS 2u
#define RLLBEACON_BEACON_LIMITS_MAX_DUTY_LSB 0u /* the ceiling on width / period, in steps of 1/10000 */
#define RLLBEACON_BEACON_LIMITS_MAX_DUTY_BITS 14u
#define RLLBEACON_BEACON_LIMITS_MIN_PERIOD_LSB 14u /* the fewest samples in a slot, or 511 if more */
#define RLLBEACON_BEACON_LIMITS_MIN_PERIOD_BITS 9u
#define RLLBEACON_BEACON_LIMITS_FRACTION_LSB 23u /* the fractional part of the built divider, in steps of 2^-32 */
#define RLLBEACON_BEACON_LIMITS_FRACTION_BITS 32u

/* control: read, write */
#define RLLBEACON_BEACON_CONTROL_ADDRESS 4u
#define RLLBEACON_BEACON_CONTROL_OFFSET 0x200u
#define RLLBEACON_BEACON_CONTROL_WORDS 1u
#define RLLBEACON_BEACON_CONTROL_ENABLE_LSB 0u /* 0 darkens the laser from the next slot on; the pattern keeps time */
#define RLLBEACON_BEACON_CONTROL_ENABLE_BITS 1u

/* timing: read, write */
#define RLLBEACON_BEACON_TIMING_ADDRESS 5u
#define RLLBEACON_BEACON_TIMING_OFFSET 0x280u
#define RLLBEACON_BEACON_TIMING_WORDS 2u
#define RLLBEACON_BEACON_TIMING_PERIOD_LSB 0u /* samples in a slot; a write outside limits is refused */
#define RLLBEACON_BEACON_TIMING_PERIOD_BITS 24u
#define RLLBEACON_BEACON_TIMING_WIDTH_LSB 24u /* samples in a pulse */
#define RLLBEACON_BEACON_TIMING_WIDTH_BITS 24u
#define RLLBEACON_BEACON_TIMING_DITHER_LSB 48u /* add fraction to the period */
#define RLLBEACON_BEACON_TIMING_DITHER_BITS 1u

/* start: write */
#define RLLBEACON_BEACON_START_ADDRESS 6u
#define RLLBEACON_BEACON_START_OFFSET 0x300u
#define RLLBEACON_BEACON_START_WORDS 2u
#define RLLBEACON_BEACON_START_WINDOW_LSB 0u /* the next n symbols to send */
#define RLLBEACON_BEACON_START_WINDOW_BITS 32u
#define RLLBEACON_BEACON_START_POSITION_LSB 32u /* that window's position */
#define RLLBEACON_BEACON_START_POSITION_BITS 29u
#define RLLBEACON_BEACON_START_ON_TRIGGER_LSB 61u /* pause until the trigger's next rising edge */
#define RLLBEACON_BEACON_START_ON_TRIGGER_BITS 1u

/* transmitter: read */
#define RLLBEACON_BEACON_TRANSMITTER_ADDRESS 7u
#define RLLBEACON_BEACON_TRANSMITTER_OFFSET 0x380u
#define RLLBEACON_BEACON_TRANSMITTER_WORDS 1u
#define RLLBEACON_BEACON_TRANSMITTER_POSITION_LSB 0u /* of the next slot to be sent */
#define RLLBEACON_BEACON_TRANSMITTER_POSITION_BITS 29u
#define RLLBEACON_BEACON_TRANSMITTER_ARMED_LSB 29u /* waiting for the trigger */
#define RLLBEACON_BEACON_TRANSMITTER_ARMED_BITS 1u
#define RLLBEACON_BEACON_TRANSMITTER_INTERLOCKED_LSB 30u /* the interlock is holding the laser off */
#define RLLBEACON_BEACON_TRANSMITTER_INTERLOCKED_BITS 1u
#define RLLBEACON_BEACON_TRANSMITTER_RESTARTED_LSB 31u /* a board's clock failed, and the pattern began again; start clears it */
#define RLLBEACON_BEACON_TRANSMITTER_RESTARTED_BITS 1u

/* extras: read */
#define RLLBEACON_BEACON_EXTRAS_ADDRESS 11u
#define RLLBEACON_BEACON_EXTRAS_OFFSET 0x580u
#define RLLBEACON_BEACON_EXTRAS_WORDS 1u
#define RLLBEACON_BEACON_EXTRAS_SERIAL_LSB 0u /* samples in a clock; 0 in a build that has no register from here on */
#define RLLBEACON_BEACON_EXTRAS_SERIAL_BITS 7u
#define RLLBEACON_BEACON_EXTRAS_Q_LSB 7u /* symbols */
#define RLLBEACON_BEACON_EXTRAS_Q_BITS 4u
#define RLLBEACON_BEACON_EXTRAS_MIN_WEIGHT_LSB 11u /* fewest pulses in a window */
#define RLLBEACON_BEACON_EXTRAS_MIN_WEIGHT_BITS 8u

/* delay: read, write */
#define RLLBEACON_BEACON_DELAY_ADDRESS 12u
#define RLLBEACON_BEACON_DELAY_OFFSET 0x600u
#define RLLBEACON_BEACON_DELAY_WORDS 1u
#define RLLBEACON_BEACON_DELAY_DELAY_LSB 0u /* samples from a slot's start to its pulse; the slot's end cuts it short */
#define RLLBEACON_BEACON_DELAY_DELAY_BITS 24u

/* Over AXI4-Lite, a register moves whole if its words go in order, as they do here. A write that
 * is refused ends in a bus error. Keep other threads and interrupts out of each call. */
static inline void rllbeacon_beacon_read(const volatile void *base, unsigned offset, unsigned count,
                             uint32_t *words) {
    for (unsigned i = 0; i < count; i++)
        words[i] = ((const volatile uint32_t *)base)[offset / 4 + i];
}

static inline void rllbeacon_beacon_write(volatile void *base, unsigned offset, unsigned count,
                              const uint32_t *words) {
    for (unsigned i = 0; i < count; i++)
        ((volatile uint32_t *)base)[offset / 4 + i] = words[i];
}

/* A field of a register's words. Take one of over 64 bits in parts. */
static inline uint64_t rllbeacon_beacon_get(const uint32_t *words, unsigned lsb, unsigned bits) {
    uint64_t value = 0;
    while (bits--) value = value << 1 | (words[(lsb + bits) / 32] >> (lsb + bits) % 32 & 1u);
    return value;
}

static inline void rllbeacon_beacon_set(uint32_t *words, unsigned lsb, unsigned bits, uint64_t value) {
    for (unsigned at = lsb; at < lsb + bits; at++, value >>= 1)
        words[at / 32] = (words[at / 32] & ~(1u << at % 32)) | (uint32_t)(value & 1u) << at % 32;
}

#endif
