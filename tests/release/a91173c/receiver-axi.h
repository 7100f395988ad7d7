/* The registers of the module rllbeacon_receiver, from rllbeacon 0.2.0.
 * SPDX-License-Identifier: BSD-2-Clause
 * ADDRESS is for the serial port. OFFSET (bytes) and WORDS (32 bits) are for AXI4-Lite.
 */
#ifndef RLLBEACON_RECEIVER_H
#define RLLBEACON_RECEIVER_H

#include <stdint.h>

/* identity: read */
#define RLLBEACON_RECEIVER_IDENTITY_ADDRESS 0u
#define RLLBEACON_RECEIVER_IDENTITY_OFFSET 0x000u
#define RLLBEACON_RECEIVER_IDENTITY_WORDS 2u
#define RLLBEACON_RECEIVER_IDENTITY_VERSION_LSB 0u /* 1, or 2 with a floor or an alphabet */
#define RLLBEACON_RECEIVER_IDENTITY_VERSION_BITS 8u
#define RLLBEACON_RECEIVER_IDENTITY_DESIGN_LSB 8u /* 0 beacon, 1 receiver, 2 loopback */
#define RLLBEACON_RECEIVER_IDENTITY_DESIGN_BITS 2u
#define RLLBEACON_RECEIVER_IDENTITY_RULE_LSB 10u /* 0 merge, 1 keyed, 2 lex */
#define RLLBEACON_RECEIVER_IDENTITY_RULE_BITS 2u
#define RLLBEACON_RECEIVER_IDENTITY_N_LSB 12u /* slots in a window */
#define RLLBEACON_RECEIVER_IDENTITY_N_BITS 8u
#define RLLBEACON_RECEIVER_IDENTITY_S_LSB 20u /* most dark slots in a row */
#define RLLBEACON_RECEIVER_IDENTITY_S_BITS 8u
#define RLLBEACON_RECEIVER_IDENTITY_COUNTER_BITS_LSB 28u /* the width called counter below */
#define RLLBEACON_RECEIVER_IDENTITY_COUNTER_BITS_BITS 6u
#define RLLBEACON_RECEIVER_IDENTITY_ACTIVE_LOW_LSB 34u /* the polarity of the laser and the detector */
#define RLLBEACON_RECEIVER_IDENTITY_ACTIVE_LOW_BITS 1u

/* digests: read */
#define RLLBEACON_RECEIVER_DIGESTS_ADDRESS 1u
#define RLLBEACON_RECEIVER_DIGESTS_OFFSET 0x080u
#define RLLBEACON_RECEIVER_DIGESTS_WORDS 2u
#define RLLBEACON_RECEIVER_DIGESTS_KEY_LSB 0u /* of the key's words, or 0 */
#define RLLBEACON_RECEIVER_DIGESTS_KEY_BITS 32u
#define RLLBEACON_RECEIVER_DIGESTS_BUILD_LSB 32u /* of the settings; build_id in report.json */
#define RLLBEACON_RECEIVER_DIGESTS_BUILD_BITS 24u

/* clock: read */
#define RLLBEACON_RECEIVER_CLOCK_ADDRESS 2u
#define RLLBEACON_RECEIVER_CLOCK_OFFSET 0x100u
#define RLLBEACON_RECEIVER_CLOCK_WORDS 2u
#define RLLBEACON_RECEIVER_CLOCK_NUMERATOR_LSB 0u /* samples a second are this... */
#define RLLBEACON_RECEIVER_CLOCK_NUMERATOR_BITS 40u
#define RLLBEACON_RECEIVER_CLOCK_DENOMINATOR_LSB 40u /* ...divided by this */
#define RLLBEACON_RECEIVER_CLOCK_DENOMINATOR_BITS 12u

/* receiver: read */
#define RLLBEACON_RECEIVER_RECEIVER_ADDRESS 8u
#define RLLBEACON_RECEIVER_RECEIVER_OFFSET 0x400u
#define RLLBEACON_RECEIVER_RECEIVER_WORDS 2u
#define RLLBEACON_RECEIVER_RECEIVER_POSITION_LSB 0u /* of the last slot received; 0 unless locked */
#define RLLBEACON_RECEIVER_RECEIVER_POSITION_BITS 29u
#define RLLBEACON_RECEIVER_RECEIVER_LOCKED_LSB 29u /* the position can be trusted */
#define RLLBEACON_RECEIVER_RECEIVER_LOCKED_BITS 1u
#define RLLBEACON_RECEIVER_RECEIVER_COASTING_LSB 30u /* pulses are too rare, and the slot clock is held */
#define RLLBEACON_RECEIVER_RECEIVER_COASTING_BITS 1u
#define RLLBEACON_RECEIVER_RECEIVER_RATE_OFFSET_LSB 31u /* signed; how much faster the beacon is than expected, in rate_unit */
#define RLLBEACON_RECEIVER_RECEIVER_RATE_OFFSET_BITS 24u

/* pulses: read */
#define RLLBEACON_RECEIVER_PULSES_ADDRESS 9u
#define RLLBEACON_RECEIVER_PULSES_OFFSET 0x480u
#define RLLBEACON_RECEIVER_PULSES_WORDS 2u
#define RLLBEACON_RECEIVER_PULSES_MISSED_LSB 0u /* slots that should have had a pulse; wraps */
#define RLLBEACON_RECEIVER_PULSES_MISSED_BITS 28u
#define RLLBEACON_RECEIVER_PULSES_UNEXPECTED_LSB 28u /* pulses in slots that should have been dark; wraps */
#define RLLBEACON_RECEIVER_PULSES_UNEXPECTED_BITS 28u

/* scale: read */
#define RLLBEACON_RECEIVER_SCALE_ADDRESS 10u
#define RLLBEACON_RECEIVER_SCALE_OFFSET 0x500u
#define RLLBEACON_RECEIVER_SCALE_WORDS 2u
#define RLLBEACON_RECEIVER_SCALE_RATE_UNIT_LSB 0u /* parts per million in one step of rate_offset, times 2^32 */
#define RLLBEACON_RECEIVER_SCALE_RATE_UNIT_BITS 48u

/* extras: read */
#define RLLBEACON_RECEIVER_EXTRAS_ADDRESS 11u
#define RLLBEACON_RECEIVER_EXTRAS_OFFSET 0x580u
#define RLLBEACON_RECEIVER_EXTRAS_WORDS 1u
#define RLLBEACON_RECEIVER_EXTRAS_SERIAL_LSB 0u /* samples in a clock; 0 in a build that has no register from here on */
#define RLLBEACON_RECEIVER_EXTRAS_SERIAL_BITS 7u
#define RLLBEACON_RECEIVER_EXTRAS_Q_LSB 7u /* symbols */
#define RLLBEACON_RECEIVER_EXTRAS_Q_BITS 4u
#define RLLBEACON_RECEIVER_EXTRAS_MIN_WEIGHT_LSB 11u /* fewest pulses in a window */
#define RLLBEACON_RECEIVER_EXTRAS_MIN_WEIGHT_BITS 8u

/* slot_rate: read */
#define RLLBEACON_RECEIVER_SLOT_RATE_ADDRESS 13u
#define RLLBEACON_RECEIVER_SLOT_RATE_OFFSET 0x680u
#define RLLBEACON_RECEIVER_SLOT_RATE_WORDS 2u
#define RLLBEACON_RECEIVER_SLOT_RATE_NUMERATOR_LSB 0u /* the slots a second that the receiver expects are this... */
#define RLLBEACON_RECEIVER_SLOT_RATE_NUMERATOR_BITS 36u
#define RLLBEACON_RECEIVER_SLOT_RATE_DENOMINATOR_LSB 36u /* ...divided by this */
#define RLLBEACON_RECEIVER_SLOT_RATE_DENOMINATOR_BITS 20u

/* stamp: read, write */
#define RLLBEACON_RECEIVER_STAMP_ADDRESS 14u
#define RLLBEACON_RECEIVER_STAMP_OFFSET 0x700u
#define RLLBEACON_RECEIVER_STAMP_WORDS 2u
#define RLLBEACON_RECEIVER_STAMP_VALID_LSB 0u /* the oldest stamp that waits follows; write it back to take it */
#define RLLBEACON_RECEIVER_STAMP_VALID_BITS 1u
#define RLLBEACON_RECEIVER_STAMP_TURN_LSB 1u /* changes with each stamp, so that a repeated write takes no second one */
#define RLLBEACON_RECEIVER_STAMP_TURN_BITS 1u
#define RLLBEACON_RECEIVER_STAMP_LOCKED_LSB 2u /* the stamp can be trusted */
#define RLLBEACON_RECEIVER_STAMP_LOCKED_BITS 1u
#define RLLBEACON_RECEIVER_STAMP_CLOCKS_LSB 3u /* after its slot's pulse was due */
#define RLLBEACON_RECEIVER_STAMP_CLOCKS_BITS 24u
#define RLLBEACON_RECEIVER_STAMP_POSITION_LSB 27u /* of its slot */
#define RLLBEACON_RECEIVER_STAMP_POSITION_BITS 29u

/* overflows: read */
#define RLLBEACON_RECEIVER_OVERFLOWS_ADDRESS 15u
#define RLLBEACON_RECEIVER_OVERFLOWS_OFFSET 0x780u
#define RLLBEACON_RECEIVER_OVERFLOWS_WORDS 1u
#define RLLBEACON_RECEIVER_OVERFLOWS_LOST_LSB 0u /* events that found the queue full; saturates */
#define RLLBEACON_RECEIVER_OVERFLOWS_LOST_BITS 32u

/* Over AXI4-Lite, a register moves whole if its words go in order, as they do here. A write that
 * is refused ends in a bus error. Keep other threads and interrupts out of each call. */
static inline void rllbeacon_receiver_read(const volatile void *base, unsigned offset, unsigned count,
                             uint32_t *words) {
    for (unsigned i = 0; i < count; i++)
        words[i] = ((const volatile uint32_t *)base)[offset / 4 + i];
}

static inline void rllbeacon_receiver_write(volatile void *base, unsigned offset, unsigned count,
                              const uint32_t *words) {
    for (unsigned i = 0; i < count; i++)
        ((volatile uint32_t *)base)[offset / 4 + i] = words[i];
}

/* A field of a register's words. Take one of over 64 bits in parts. */
static inline uint64_t rllbeacon_receiver_get(const uint32_t *words, unsigned lsb, unsigned bits) {
    uint64_t value = 0;
    while (bits--) value = value << 1 | (words[(lsb + bits) / 32] >> (lsb + bits) % 32 & 1u);
    return value;
}

static inline void rllbeacon_receiver_set(uint32_t *words, unsigned lsb, unsigned bits, uint64_t value) {
    for (unsigned at = lsb; at < lsb + bits; at++, value >>= 1)
        words[at / 32] = (words[at / 32] & ~(1u << at % 32)) | (uint32_t)(value & 1u) << at % 32;
}

#endif
