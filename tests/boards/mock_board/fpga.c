/* What every family does with a configuration image. */
#define _GNU_SOURCE
#include "board.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool done;
uint32_t user_code;
static uint8_t sram[MEMORY_SIZE];
static uint32_t loaded_bits;

bool setting_is(const char *name, const char *value) {
    const char *setting = getenv(name);
    return setting && !strcmp(setting, value);
}

void fpga_clear(void) {
    done = loaded_bits = user_code = 0;
    remove(getenv("MOCK_IMAGE"));
}

void fpga_load_bit(bool bit) {
    uint8_t *byte = &sram[loaded_bits++ / 8 % MEMORY_SIZE];
    *byte = *byte << 1 | bit;
}

static const char *sync_word(void) {
    if (setting_is("MOCK_FAMILY", "ice40")) return "\x7e\xaa\x99\x7e";
    if (setting_is("MOCK_FAMILY", "ecp5")) return "\xff\xff\xbd\xb3";
    if (setting_is("MOCK_FAMILY", "gowin")) return "\xff\xff\xa5\xc3";
    return "\xaa\x99\x55\x66";
}

/* A Gowin image ends with a command that sets the user code, to the packer's own checksum. */
static void read_user_code(const uint8_t *image, uint32_t size) {
    for (uint32_t at = 0; at + 8 <= size; at++)
        if (!memcmp(image + at, "\x0a\0\0\0\0\0", 6)) user_code = image[at + 6] << 8 | image[at + 7];
}

static void start(const uint8_t *image, uint32_t size) {
    if (done || setting_is("MOCK_FAULT", "dead") || !memmem(image, 1024, sync_word(), 4)) return;
    done = true;
    if (setting_is("MOCK_FAMILY", "gowin")) read_user_code(image, size);
    FILE *file = fopen(getenv("MOCK_IMAGE"), "wb");
    fwrite(image, 1, size, file);
    fclose(file);
}

void fpga_start_from_sram(void) {
    if (loaded_bits) start(sram, loaded_bits / 8);
}

void fpga_start_from_flash(void) {
    fpga_clear();
    /* A Gowin's flash cannot be read back, so only the chip's own CRC finds a worn byte. */
    if (setting_is("MOCK_FAMILY", "gowin") && setting_is("MOCK_FAULT", "worn")) return;
    start(flash, MEMORY_SIZE);
}
