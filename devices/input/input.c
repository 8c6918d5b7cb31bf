#include "devices/input/input.h"

#include "devices/terminal/serial.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/scheduler.h"

enum { BUFFER_SIZE = 256, HIGH_WATER = BUFFER_SIZE / 2 };

bool input_is_raw, input_is_tty;
volatile unsigned input_interruptions;

/* Guard: interrupts off. */
static unsigned char buffer[BUFFER_SIZE];
static unsigned oldest, count; /* The buffer is a ring. */
static bool uses_serial_port;
static struct wait_queue readers = {.threads = LIST_INITIALIZER(readers.threads),
                                    .name = "console input",
                                    .kind = WAIT_EVENT,
                                    .for_device = true};

/* A script or a paste may arrive faster than it is read.  Once the buffer is half full the sender
   is asked to wait, but we still listen, so that it can send a Ctrl-C ahead of the rest.  If it
   goes on and fills the buffer, the rest waits in the port, and none of it is lost. */
static void control_flow(void)
{
    static enum serial_flow flow = SERIAL_DEAF;
    enum serial_flow wanted = count < HIGH_WATER ? SERIAL_SEND : SERIAL_WAIT;
    if (count == BUFFER_SIZE)
        wanted = SERIAL_DEAF;
    if (uses_serial_port && wanted != flow) {
        flow = wanted;
        serial_set_flow(COM1, flow);
    }
}

void input_put(unsigned char byte)
{
    if (byte == CTRL_C && input_is_tty) {
        input_interruptions++;
        count = 0;
    }
    if (count < BUFFER_SIZE) {
        buffer[(oldest + count) % BUFFER_SIZE] = byte;
        count++;
    }
    control_flow();
    scheduler_wake_all(&readers);
}

static void handle_serial_interrupt(void *unused)
{
    unsigned char byte;
    while (count < BUFFER_SIZE && serial_get(COM1, &byte))
        input_put(byte);
}

void input_init(void)
{
    if (!serial_exists(COM1))
        return;
    interrupt_set_irq_handler(COM1_IRQ, handle_serial_interrupt, NULL);
    bool were_on = interrupts_disable();
    uses_serial_port = true;
    control_flow();
    interrupts_restore(were_on);
}

void input_ignore_serial_port(void)
{
    uses_serial_port = false;
    serial_set_flow(COM1, SERIAL_DEAF);
}

unsigned char input_getc(void)
{
    bool were_on = interrupts_disable();
    while (count == 0)
        scheduler_block(&readers, NO_DEADLINE);
    unsigned char byte = buffer[oldest];
    oldest = (oldest + 1) % BUFFER_SIZE;
    count--;
    control_flow();
    interrupts_restore(were_on);
    return byte;
}
