/* libftdi's data transfers, and the FTDI chip's two ways of driving its pins. */
#include "board.h"
#include <ftdi.h>
#include <stdlib.h>
#include <string.h>

/* An iCE40 and its flash share the SPI lines, and have three more pins. */
enum { ICE40_SELECT = 1 << 4, ICE40_CDONE = 1 << 6, ICE40_RESET = 1 << 7 };
/* The ULX3S has its JTAG port on these pins of an FT231X. */
enum { BITBANG_TDO = 1 << 3, BITBANG_TCK = 1 << 5, BITBANG_TMS = 1 << 6, BITBANG_TDI = 1 << 7 };

static uint8_t pending[MEMORY_SIZE], replies[MEMORY_SIZE], mode;
static uint8_t pins = ICE40_SELECT | ICE40_RESET;
static int pending_size, replies_made, replies_read;
static bool is_ice40, takes_image, tms, data_out;

static void reply(uint8_t byte) { replies[replies_made++ % MEMORY_SIZE] = byte; }

/* An iCE40 that leaves reset takes an image over SPI if it is selected, or else reads its flash. */
static void set_ice40_pins(uint8_t levels) {
    uint8_t rising = levels & ~pins;
    pins = levels;
    if (rising & ICE40_SELECT) flash_deselect();
    if (!(pins & ICE40_RESET)) fpga_clear(), takes_image = false;
    if (rising & ICE40_RESET) takes_image = !(pins & ICE40_SELECT);
    if (rising & ICE40_RESET && !takes_image) fpga_start_from_flash();
}

static bool tick(void) {
    if (!is_ice40) return jtag_clock(tms, data_out);
    if (takes_image) fpga_load_bit(data_out);
    return takes_image || pins & ICE40_SELECT || flash_clock(data_out);
}

/* Clocks up to eight bits of a data command of the MPSSE, the chip's serial engine. */
static void shift(uint8_t opcode, uint8_t byte, int count) {
    bool lsb_first = opcode & MPSSE_LSB;
    uint8_t read = 0;
    for (int index = 0; index < count; index++) {
        bool bit = byte >> (lsb_first ? index : 7 - index) & 1;
        if (opcode & MPSSE_WRITE_TMS) tms = bit, data_out = byte >> 7;
        if (opcode & MPSSE_DO_WRITE) data_out = bit;
        read = lsb_first ? read >> 1 | tick() << 7 : read << 1 | tick();
    }
    if (opcode & MPSSE_DO_READ) reply(read);
}

/* Runs one command of the MPSSE and returns its length, or 0 if the rest of it is yet to come. */
static int run_command(const uint8_t *at, int available) {
    uint8_t opcode = at[0];
    bool writes = opcode & (MPSSE_DO_WRITE | MPSSE_WRITE_TMS);
    int bits = at[1] + 1, bytes = at[1] + 256 * at[2] + 1, length = 1;
    if (opcode < 0x80) length = opcode & MPSSE_BITMODE ? 2 + writes : 3 + (writes ? bytes : 0);
    if (opcode == CLK_BITS) length = 2;
    if (opcode == SET_BITS_LOW || opcode == SET_BITS_HIGH) length = 3;
    if (opcode == TCK_DIVISOR || opcode == CLK_BYTES) length = 3;
    if (available < length) return 0;

    if (opcode < 0x80 && opcode & MPSSE_BITMODE) shift(opcode, at[2], bits);
    if (opcode < 0x80 && !(opcode & MPSSE_BITMODE))
        for (int index = 0; index < bytes; index++) shift(opcode, writes ? at[3 + index] : 0, 8);
    if (opcode == CLK_BITS || opcode == CLK_BYTES)
        for (int left = opcode == CLK_BITS ? bits : 8 * bytes; left; left--) tick();
    if (opcode == SET_BITS_LOW && is_ice40) set_ice40_pins(at[1] | ~at[2]); /* inputs pull up */
    if (opcode == GET_BITS_LOW && takes_image) fpga_start_from_sram();
    if (opcode == GET_BITS_LOW) reply(done ? pins | ICE40_CDONE : pins & ~ICE40_CDONE);
    if (opcode == GET_BITS_HIGH) reply(0);
    return length;
}

static void bitbang(uint8_t levels) {
    bool rises = levels & ~pins & BITBANG_TCK;
    bool tdo = rises && jtag_clock(levels & BITBANG_TMS, levels & BITBANG_TDI);
    pins = levels;
    if (mode == BITMODE_SYNCBB) reply(tdo ? BITBANG_TDO : 0);
}

int ftdi_write_data(struct ftdi_context *context, const unsigned char *data, int size) {
    if (mode != BITMODE_MPSSE) {
        for (int index = 0; index < size; index++) bitbang(data[index]);
        return size;
    }
    memcpy(pending + pending_size, data, size);
    pending_size += size;
    int used = 0, length;
    while (used < pending_size && (length = run_command(pending + used, pending_size - used)))
        used += length;
    pending_size -= used;
    memmove(pending, pending + used, pending_size);
    return size;
}

int ftdi_read_data(struct ftdi_context *context, unsigned char *data, int size) {
    int count = 0;
    while (count < size && replies_read < replies_made)
        data[count++] = replies[replies_read++ % MEMORY_SIZE];
    return count;
}

int ftdi_set_bitmode(struct ftdi_context *context, unsigned char outputs, unsigned char new_mode) {
    is_ice40 = setting_is("MOCK_FAMILY", "ice40");
    mode = new_mode;
    if (mode == BITMODE_RESET) jtag_unplug();
    return 0;
}

struct ftdi_context *ftdi_new(void) {
    struct ftdi_context *context = calloc(1, sizeof *context);
    context->type = TYPE_2232H;
    context->max_packet_size = 512;
    return context;
}
