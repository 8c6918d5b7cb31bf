#include "devices/terminal/serial.h"

#include "kernel/cpu/ports.h"

/* The registers, as offsets from the first I/O port. */
enum {
    DATA = 0,
    INTERRUPT_ENABLE = 1,
    FIFO_CONTROL = 2,
    LINE_CONTROL = 3,
    MODEM_CONTROL = 4,
    LINE_STATUS = 5,

    /* These take the place of the first two while LINE_SHOW_DIVISOR is set. */
    DIVISOR_LOW = 0,
    DIVISOR_HIGH = 1,
};

enum {
    INTERRUPT_ON_RECEIVE = 0x01,
    FIFO_ENABLE_AND_CLEAR = 0x07,
    LINE_8N1 = 0x03,
    LINE_SHOW_DIVISOR = 0x80,
    DIVISOR_115200 = 1,
    MODEM_READY = 0x09, /* DTR, and OUT2, which connects the interrupt. */
    MODEM_REQUEST_TO_SEND = 0x02,
    STATUS_RECEIVED = 0x01,
    STATUS_CAN_SEND = 0x20,
    STATUS_ALL_SENT = 0x40,
    STATUS_NO_PORT = 0xff,

    POLLS_MAX = 1 << 30, /* Only a reader that has gone away takes so long. */
};

bool serial_exists(enum serial_port port)
{
    return port_read8(port + LINE_STATUS) != STATUS_NO_PORT;
}

void serial_init(enum serial_port port)
{
    port_write8(port + LINE_CONTROL, LINE_SHOW_DIVISOR);
    port_write8(port + DIVISOR_LOW, DIVISOR_115200);
    port_write8(port + DIVISOR_HIGH, 0);
    port_write8(port + LINE_CONTROL, LINE_8N1);
    port_write8(port + INTERRUPT_ENABLE, 0);
    port_write8(port + FIFO_CONTROL, FIFO_ENABLE_AND_CLEAR);
}

static void await_status(enum serial_port port, uint8_t bit)
{
    for (unsigned polls = 0; polls < POLLS_MAX; polls++)
        if (port_read8(port + LINE_STATUS) & bit)
            return;
}

void serial_put(enum serial_port port, char byte)
{
    await_status(port, STATUS_CAN_SEND);
    port_write8(port + DATA, byte);
}

void serial_drain(enum serial_port port)
{
    await_status(port, STATUS_ALL_SENT);
}

bool serial_get(enum serial_port port, unsigned char *byte)
{
    if (!(port_read8(port + LINE_STATUS) & STATUS_RECEIVED))
        return false;
    *byte = port_read8(port + DATA);
    return true;
}

void serial_set_flow(enum serial_port port, enum serial_flow flow)
{
    uint8_t request = flow == SERIAL_SEND ? MODEM_REQUEST_TO_SEND : 0;
    port_write8(port + INTERRUPT_ENABLE, flow == SERIAL_DEAF ? 0 : INTERRUPT_ON_RECEIVE);
    port_write8(port + MODEM_CONTROL, MODEM_READY | request);
}
