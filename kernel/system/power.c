#include "kernel/system/power.h"

#include <string.h>

#include "devices/clock/timer.h"
#include "kernel/console/console.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"
#include "kernel/system/mount.h"

enum { PORT_DEBUG_EXIT = 0xf4, PORT_ACPI_CONTROL = 0x604, ACPI_SLEEP = 0x2000 };

REGISTRY_DECLARE(power_off_hooks, struct hook);

_Noreturn static void halt(void)
{
    for (;;)
        __asm__ volatile("cli; hlt");
}

_Noreturn static void switch_off(void)
{
    interrupts_disable();
    port_write16(PORT_ACPI_CONTROL, ACPI_SLEEP);
    halt();
}

void power_off(void)
{
    int err = root_volume ? fs_shutdown(root_volume) : 0;
    REGISTRY_FOR_EACH (power_off_hooks, hook)
        hook->run();

    console_acquire();
    console_fresh_line();
    if (err)
        printf("Not everything could be written back: %s\n", strerror(-err));
    if (classic_console)
        printf("Timer: %llu ticks\n", timer_ticks());
    printf("Powering off...\n");
    if (err)
        power_fail(POWER_DATA_LOST);
    switch_off();
}

void power_cut(void)
{
    interrupts_disable();
    console_seize();
    console_fresh_line();
    printf("Power cut.\n");
    switch_off();
}

void power_fail(enum power_failure failure)
{
    interrupts_disable();
    port_write8(PORT_DEBUG_EXIT, failure);
    halt();
}

void power_refuse_boot(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("Cannot boot: ");
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
    power_fail(POWER_BAD_BOOT);
}
