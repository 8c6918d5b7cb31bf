#include "kernel/cpu/pic.h"

#include "kernel/cpu/ports.h"

enum {
    MASTER = 0x20, /* Each has a command port, and its data port next to that. */
    SLAVE = 0xa0,
    DATA = 1,
    LINES = 8,
    LAST_LINE = LINES - 1,
    CASCADE_IRQ = 2,

    COMMAND_INIT = 0x11,
    COMMAND_READ_IN_SERVICE = 0x0b,
    COMMAND_END = 0x20,
    MODE_8086 = 0x01,
};

static void init_chip(uint16_t chip, unsigned first_vector, uint8_t wiring)
{
    port_write8(chip, COMMAND_INIT);
    port_write8(chip + DATA, first_vector);
    port_write8(chip + DATA, wiring);
    port_write8(chip + DATA, MODE_8086);
    port_write8(chip + DATA, 0xff); /* Every line starts masked. */
    port_write8(chip, COMMAND_READ_IN_SERVICE);
}

void pic_init(unsigned first_vector)
{
    init_chip(MASTER, first_vector, 1 << CASCADE_IRQ);
    init_chip(SLAVE, first_vector + LINES, CASCADE_IRQ);
    pic_unmask(CASCADE_IRQ);
}

static uint16_t chip_of(unsigned irq)
{
    return irq < LINES ? MASTER : SLAVE;
}

void pic_unmask(unsigned irq)
{
    uint16_t mask_port = chip_of(irq) + DATA;
    port_write8(mask_port, port_read8(mask_port) & ~(1 << (irq % LINES)));
}

/* If a request goes away too soon, the chip reports its last line instead, but does not mark that
   line as in service.  Reading the command port gives the lines that are. */
static bool is_spurious(unsigned irq)
{
    return irq % LINES == LAST_LINE && !(port_read8(chip_of(irq)) & (1 << LAST_LINE));
}

bool pic_acknowledge(unsigned irq)
{
    bool is_real = !is_spurious(irq);
    if (is_real)
        port_write8(chip_of(irq), COMMAND_END);
    if (irq >= LINES) /* The slave interrupts through the master, which saw a real request. */
        port_write8(MASTER, COMMAND_END);
    return is_real;
}
