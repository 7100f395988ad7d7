/* A W25Q128 SPI flash, a bit at a time. It is never busy. */
#include "board.h"
#include <string.h>

enum {
    WRITE_STATUS = 0x01, PROGRAM = 0x02, READ = 0x03, WRITE_DISABLE = 0x04, READ_STATUS = 0x05,
    WRITE_ENABLE = 0x06, ERASE_4K = 0x20, ERASE_32K = 0x52, READ_ID = 0x9f, ERASE_64K = 0xd8,
};
enum { FIRST_WORN_ADDRESS = 3000 };

uint8_t flash[MEMORY_SIZE]; /* zeros stand for an old design, which must be erased first */
static uint8_t command, incoming, outgoing;
static uint32_t bits, address;
static bool writable;

/* Programming can only clear bits. The worn byte is the first that would show it. */
void flash_store(uint32_t at, uint8_t byte) {
    static bool worn_byte_is_past;
    if (at >= FIRST_WORN_ADDRESS && byte != 0xff && !worn_byte_is_past) {
        worn_byte_is_past = true;
        if (setting_is("MOCK_FAULT", "worn")) return;
    }
    flash[at % MEMORY_SIZE] &= byte;
}

/* Takes byte number `index` of a transfer, and gives the byte to send during the next. */
static uint8_t take_byte(uint32_t index, uint8_t byte) {
    if (index == 0) {
        command = byte;
        address = 0;
    } else if (index <= 3) {
        address = address << 8 | byte;
    } else if (command == PROGRAM && writable) {
        flash_store((address & ~0xffu) | ((address + index - 4) & 0xff), byte); /* within a page */
    }
    switch (command) {
    case READ_ID: return index < 3 ? "\xef\x40\x18"[index] : 0;
    case READ_STATUS: return writable << 1;
    case READ: return index < 3 ? 0 : flash[(address + index - 3) % MEMORY_SIZE];
    default: return 0;
    }
}

bool flash_clock(bool in) {
    bool out = outgoing >> (7 - bits % 8) & 1;
    incoming = incoming << 1 | in;
    if (++bits % 8 == 0) outgoing = take_byte(bits / 8 - 1, incoming);
    return out;
}

void flash_deselect(void) {
    uint32_t block = 0;
    if (command == ERASE_4K) block = 4 << 10;
    if (command == ERASE_32K) block = 32 << 10;
    if (command == ERASE_64K) block = 64 << 10;
    if (block && writable) memset(flash + (address % MEMORY_SIZE & -block), 0xff, block);
    if (block || command == PROGRAM || command == WRITE_STATUS || command == WRITE_DISABLE)
        writable = false;
    if (command == WRITE_ENABLE) writable = true;
    bits = command = outgoing = 0;
}
