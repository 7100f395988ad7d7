/* The JTAG port of an ECP5, a Gowin or a 7-series, with the instructions that programming needs. */
#include "board.h"
#include <stdlib.h>
#include <string.h>

/* The states of IEEE 1149.1, and where each goes with TMS low and high. */
enum {
    RESET, IDLE,
    SELECT_DR, CAPTURE_DR, SHIFT_DR, EXIT1_DR, PAUSE_DR, EXIT2_DR, UPDATE_DR,
    SELECT_IR, CAPTURE_IR, SHIFT_IR, EXIT1_IR, PAUSE_IR, EXIT2_IR, UPDATE_IR,
};
static const uint8_t NEXT[][2] = {
    [RESET] = {IDLE, RESET},               [IDLE] = {IDLE, SELECT_DR},
    [SELECT_DR] = {CAPTURE_DR, SELECT_IR}, [SELECT_IR] = {CAPTURE_IR, RESET},
    [CAPTURE_DR] = {SHIFT_DR, EXIT1_DR},   [CAPTURE_IR] = {SHIFT_IR, EXIT1_IR},
    [SHIFT_DR] = {SHIFT_DR, EXIT1_DR},     [SHIFT_IR] = {SHIFT_IR, EXIT1_IR},
    [EXIT1_DR] = {PAUSE_DR, UPDATE_DR},    [EXIT1_IR] = {PAUSE_IR, UPDATE_IR},
    [PAUSE_DR] = {PAUSE_DR, EXIT2_DR},     [PAUSE_IR] = {PAUSE_IR, EXIT2_IR},
    [EXIT2_DR] = {SHIFT_DR, UPDATE_DR},    [EXIT2_IR] = {SHIFT_IR, UPDATE_IR},
    [UPDATE_DR] = {IDLE, SELECT_DR},       [UPDATE_IR] = {IDLE, SELECT_DR},
};

/* Where an instruction sends the data that is shifted after it. */
static enum { TO_REGISTER, TO_SRAM, TO_FLASH, TO_BRIDGE, TO_INNER_FLASH } path;
static uint32_t state, instruction, captured, shifter, scans;
static bool editing, restarting, bridge_delay;

static uint32_t idcode(void) { return strtoul(getenv("MOCK_IDCODE"), NULL, 16); }

static void ecp5(void) {
    static bool loaded;
    switch (instruction) {
    case 0xe0: captured = idcode(); break;
    case 0x3c: /* status */
        fpga_start_from_sram();
        captured = done << 8 | editing << 9 | (loaded && !done ? 3 << 23 : 0); /* a CRC error */
        break;
    case 0xc6: editing = true; break;
    case 0x26: editing = false; break;
    case 0x0e: fpga_clear(); break;
    case 0x7a: path = TO_SRAM, loaded = true; break;
    case 0x3a: path = TO_FLASH; break;
    case 0x79: fpga_start_from_flash(); break;
    }
}

static void gowin(void) {
    enum { ERASED = 1 << 5, VALID = 1 << 12, READY = 1 << 15, POWERED = 1 << 16 };
    switch (instruction) {
    case 0x11: captured = idcode(); break;
    case 0x13: captured = user_code; break;
    case 0x41: /* status */
        fpga_start_from_sram();
        captured = ERASED | VALID | READY | POWERED | editing << 7 | done << 13;
        break;
    case 0x15: editing = true; break;
    case 0x3a: editing = false; break;
    case 0x05: fpga_clear(); break;
    case 0x17: path = TO_SRAM; break;
    case 0x75: memset(flash, 0xff, MEMORY_SIZE); break;
    case 0x71: path = TO_INNER_FLASH; break;
    case 0x3c: fpga_start_from_flash(); break;
    }
}

static void series7(void) {
    switch (instruction) {
    case 0x09: captured = idcode(); break;
    case 0x0b: fpga_clear(), restarting = true; break; /* JPROGRAM */
    case 0x05: path = TO_SRAM, restarting = false; break; /* CFG_IN */
    case 0x0c: fpga_start_from_sram(); break; /* JSTART */
    case 0x02: path = done ? TO_BRIDGE : TO_REGISTER; break; /* USER1, in the bridge's first form */
    }
}

/* After JPROGRAM with no image, a 7-series reads its flash, which outlasts the programmer. */
void jtag_unplug(void) {
    if (restarting && setting_is("MOCK_FAMILY", "xilinx")) fpga_start_from_flash();
}

static bool shift_data(bool tdi) {
    bool tdo = shifter & 1;
    shifter = shifter >> 1 | (uint32_t)tdi << 31;
    if (path == TO_SRAM) fpga_load_bit(tdi);
    if (path == TO_FLASH && scans > 0) tdo = flash_clock(tdi); /* the first scan is a key */
    if (path == TO_BRIDGE) tdo = bridge_delay, bridge_delay = flash_clock(tdi);
    return tdo;
}

/* A Gowin's flash takes the address of a word, and then the words. */
static void update_data(void) {
    static uint32_t address;
    if (path == TO_INNER_FLASH && scans == 0) address = 4 * shifter;
    if (path == TO_INNER_FLASH && scans > 0)
        for (int shift = 24; shift >= 0; shift -= 8) flash_store(address++, shifter >> shift);
    flash_deselect();
    scans++;
}

/* One rising edge of TCK. Returns TDO as it was before the edge. */
bool jtag_clock(bool tms, bool tdi) {
    static void (*decode)(void);
    if (!decode && setting_is("MOCK_FAMILY", "ecp5")) decode = ecp5;
    if (!decode) decode = setting_is("MOCK_FAMILY", "gowin") ? gowin : series7;
    int instruction_bits = decode == series7 ? 6 : 8;

    bool tdo = state == SHIFT_DR ? shift_data(tdi) : instruction & 1;
    if (state == SHIFT_IR) instruction = instruction >> 1 | tdi << (instruction_bits - 1);
    state = NEXT[state][tms];
    if (state == RESET) path = TO_REGISTER, captured = idcode();
    if (state == CAPTURE_DR) shifter = captured;
    if (state == UPDATE_DR) update_data();
    if (state == CAPTURE_IR) instruction = 1 | done << 2 | 1 << 4 | done << 5; /* as a 7-series */
    if (state == UPDATE_IR) path = TO_REGISTER, captured = scans = 0, decode();
    return tdo;
}
