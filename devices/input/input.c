#include "devices/input/input.h"

#include "devices/terminal/serial.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/scheduler.h"

enum { BUFFER_SIZE = 256 };

bool input_is_raw, input_is_tty;
volatile unsigned input_interruptions;

/* Guard: interrupts off. */
static unsigned char buffer[BUFFER_SIZE];
static unsigned oldest, count; /* The buffer is a ring. */
static bool serial_is_paused;
static struct wait_queue readers = {.threads = LIST_INITIALIZER(readers.threads),
                                    .name = "console input",
                                    .kind = WAIT_EVENT,
                                    .for_device = true};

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
    scheduler_wake_all(&readers);
}

/* A script may arrive faster than it is read.  When the buffer fills, the rest waits in the port
   and in the sender, so none of it is lost. */
static void handle_serial_interrupt(void *unused)
{
    unsigned char byte;
    while (count < BUFFER_SIZE && serial_get(COM1, &byte))
        input_put(byte);
    if (count == BUFFER_SIZE) {
        serial_is_paused = true;
        serial_listen(COM1, false);
    }
}

void input_init(void)
{
    if (!serial_exists(COM1))
        return;
    interrupt_set_irq_handler(COM1_IRQ, handle_serial_interrupt, NULL);
    serial_listen(COM1, true);
}

unsigned char input_getc(void)
{
    bool were_on = interrupts_disable();
    while (count == 0)
        scheduler_block(&readers, NO_DEADLINE);
    unsigned char byte = buffer[oldest];
    oldest = (oldest + 1) % BUFFER_SIZE;
    count--;
    if (serial_is_paused) {
        serial_is_paused = false;
        serial_listen(COM1, true);
    }
    interrupts_restore(were_on);
    return byte;
}
