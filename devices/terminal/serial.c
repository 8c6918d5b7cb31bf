#include "devices/terminal/serial.h"

#include "kernel/console/console.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"

enum {
    SERIAL_IRQ = 4,
    DATA = 0x3f8,
    INTERRUPT_ENABLE = DATA + 1,
    FIFO_CONTROL = DATA + 2,
    LINE_CONTROL = DATA + 3,
    MODEM_CONTROL = DATA + 4,
    LINE_STATUS = DATA + 5,

    INTERRUPT_ON_RECEIVE = 0x01,
    FIFO_ENABLE_AND_CLEAR = 0x07,
    LINE_8N1 = 0x03,
    LINE_SHOW_DIVISOR = 0x80, /* The first two registers then hold it. */
    DIVISOR_115200 = 1,
    MODEM_READY = 0x09, /* DTR, and OUT2, which connects the interrupt. */
    MODEM_REQUEST_TO_SEND = 0x02,
    STATUS_RECEIVED = 0x01,
    STATUS_CAN_SEND = 0x20,
    STATUS_NO_PORT = 0xff,

    POLLS_MAX = 1 << 30, /* Only a reader that has gone away takes so long. */
};

static bool is_paused; /* Guard: interrupts off. */

void serial_init(void)
{
    port_write8(LINE_CONTROL, LINE_SHOW_DIVISOR);
    port_write8(DATA, DIVISOR_115200);
    port_write8(INTERRUPT_ENABLE, 0);
    port_write8(LINE_CONTROL, LINE_8N1);
    port_write8(INTERRUPT_ENABLE, 0);
    port_write8(FIFO_CONTROL, FIFO_ENABLE_AND_CLEAR);
}

void serial_put(char byte)
{
    for (unsigned polls = 0; polls < POLLS_MAX && !(port_read8(LINE_STATUS) & STATUS_CAN_SEND);)
        polls++;
    port_write8(DATA, byte);
}

static void set_paused(bool paused)
{
    is_paused = paused;
    port_write8(INTERRUPT_ENABLE, paused ? 0 : INTERRUPT_ON_RECEIVE);
    port_write8(MODEM_CONTROL, MODEM_READY | (paused ? 0 : MODEM_REQUEST_TO_SEND));
}

static void receive(void *unused)
{
    (void)unused;
    while (console_input_has_room() && (port_read8(LINE_STATUS) & STATUS_RECEIVED))
        console_input_put(port_read8(DATA));
    if (!console_input_has_room())
        set_paused(true);
}

void serial_start_input(void)
{
    if (port_read8(LINE_STATUS) == STATUS_NO_PORT)
        return;
    interrupt_set_irq_handler(SERIAL_IRQ, receive, NULL);
    set_paused(false);
}

void serial_resume_input(void)
{
    if (is_paused)
        set_paused(false);
}
