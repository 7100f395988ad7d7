/* A board with an FTDI chip, an FPGA and a flash, for running real programmers with no hardware.
 *
 * It is built as a library that is preloaded in place of libftdi. The environment sets it up:
 *
 *   MOCK_FAMILY  ice40, ecp5, gowin or xilinx
 *   MOCK_IDCODE  the FPGA's JTAG identity, in hexadecimal
 *   MOCK_FAULT   "dead": the FPGA never starts; "worn": a byte of the flash stays erased;
 *                "absent": the board is not plugged in
 *   MOCK_IMAGE   a file that holds, at the end, the image that the FPGA is running
 *
 * The FPGA starts from any image that has its family's sync word, so the tests compare that file.
 */
#include <stdbool.h>
#include <stdint.h>

enum { MEMORY_SIZE = 1 << 22 };

bool setting_is(const char *name, const char *value);

/* flash.c */
extern uint8_t flash[MEMORY_SIZE];
void flash_store(uint32_t address, uint8_t byte);
bool flash_clock(bool in);
void flash_deselect(void);

/* fpga.c */
extern bool done;
extern uint32_t user_code;
void fpga_clear(void);
void fpga_load_bit(bool bit);
void fpga_start_from_sram(void);
void fpga_start_from_flash(void);

/* jtag.c */
bool jtag_clock(bool tms, bool tdi);
void jtag_unplug(void);
