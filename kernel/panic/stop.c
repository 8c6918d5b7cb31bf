#include "kernel/panic/stop.h"

#include "devices/terminal/serial.h"
#include "devices/terminal/terminal.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"

/* A real PC is switched off through its ACPI tables, which takes an interpreter to read.  Each
   emulator has a fixed port instead. */
enum {
    QEMU_DEBUG_EXIT = 0xf4,
    QEMU_ACPI_CONTROL = 0x604,
    BOCHS_ACPI_CONTROL = 0xb004,
    BOCHS_SHUTDOWN = 0x8900,
    VIRTUALBOX_ACPI_CONTROL = 0x4004,

    ACPI_SLEEP = 0x2000,
    VIRTUALBOX_SLEEP_STATE_OFF = 0x1400,
};

/* If QEMU has an isa-debug-exit device, it now exits with twice the value written, plus 1. */
static void fail_qemu(enum outcome outcome)
{
    static const uint8_t values[] = {[OUTCOME_PANIC] = 1,
                                     [OUTCOME_REFUSED_BOOT] = 2,
                                     [OUTCOME_DATA_LOST] = 3,
                                     [OUTCOME_HANG] = 4};
    port_write8(QEMU_DEBUG_EXIT, values[outcome]);
}

static void switch_off(void)
{
    port_write16(QEMU_ACPI_CONTROL, ACPI_SLEEP);
    port_write16(BOCHS_ACPI_CONTROL, ACPI_SLEEP);
    for (const char *letter = "Shutdown"; *letter; letter++)
        port_write8(BOCHS_SHUTDOWN, *letter);
    port_write16(VIRTUALBOX_ACPI_CONTROL, ACPI_SLEEP | VIRTUALBOX_SLEEP_STATE_OFF);
}

void machine_stop(enum outcome outcome)
{
    interrupts_disable();
    serial_drain(COM1);

    bool is_reported = serial_exists(COM3);
    if (is_reported) {
        serial_init(COM3);
        serial_put(COM3, (char)('0' + outcome));
        serial_drain(COM3);
    }

    if (outcome != OUTCOME_CLEAN)
        fail_qemu(outcome);
    if (outcome == OUTCOME_CLEAN || is_reported)
        switch_off();
    for (;;)
        __asm__ volatile("hlt");
}

void refuse_boot(const char *format, ...)
{
    interrupts_disable();
    va_list arguments;
    va_start(arguments, format);
    terminal_printf("Cannot boot: ");
    terminal_vprintf(format, arguments);
    terminal_printf("\n");
    va_end(arguments);
    machine_stop(OUTCOME_REFUSED_BOOT);
}
