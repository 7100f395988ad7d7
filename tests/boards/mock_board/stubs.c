/* The rest of libftdi and libusb that the programmers call, so that none reaches a real device. */
#include "board.h"
#include <string.h>

enum { DEVICE_NOT_FOUND = -3, DEVICE_DESCRIPTOR_SIZE = 18 };

#define OPENS(name) int name() { return setting_is("MOCK_FAULT", "absent") ? DEVICE_NOT_FOUND : 0; }
OPENS(ftdi_usb_open)
OPENS(ftdi_usb_open_bus_addr)
OPENS(ftdi_usb_open_desc_index)
OPENS(ftdi_usb_open_string)

#define SUCCEEDS(name) int name() { return 0; }
SUCCEEDS(ftdi_deinit)
SUCCEEDS(ftdi_disable_bitbang)
SUCCEEDS(ftdi_free)
SUCCEEDS(ftdi_get_latency_timer)
SUCCEEDS(ftdi_init)
SUCCEEDS(ftdi_read_data_set_chunksize)
SUCCEEDS(ftdi_set_baudrate)
SUCCEEDS(ftdi_set_interface)
SUCCEEDS(ftdi_set_latency_timer)
SUCCEEDS(ftdi_tciflush)
SUCCEEDS(ftdi_tcioflush)
SUCCEEDS(ftdi_tcoflush)
SUCCEEDS(ftdi_usb_close)
SUCCEEDS(ftdi_usb_purge_buffers)
SUCCEEDS(ftdi_usb_purge_rx_buffer)
SUCCEEDS(ftdi_usb_purge_tx_buffer)
SUCCEEDS(ftdi_usb_reset)
SUCCEEDS(ftdi_write_data_set_chunksize)
SUCCEEDS(libusb_close)
SUCCEEDS(usleep) /* the mock is never slow, so a wait for it only costs time */

const char *ftdi_get_error_string() { return "device not found"; }

void *libusb_get_device() { return &done; /* any pointer will do */ }

int libusb_get_device_descriptor(void *device, void *descriptor) {
    memset(descriptor, 0, DEVICE_DESCRIPTOR_SIZE);
    return 0;
}

int libusb_get_string_descriptor_ascii(void *device, uint8_t index, char *text, int size) {
    return *text = 0;
}
