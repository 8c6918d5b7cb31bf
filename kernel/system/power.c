#include "kernel/system/power.h"

#include <string.h>

#include "devices/clock/timer.h"
#include "devices/terminal/terminal.h"
#include "kernel/console/console.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/panic/stop.h"
#include "kernel/system/mount.h"

extern const struct hook power_off_hooks_start[], power_off_hooks_end[]; /* See registry.h. */

void power_off(void)
{
    int err = root_volume ? fs_shutdown(root_volume) : 0;
    for (const struct hook *hook = power_off_hooks_start; hook < power_off_hooks_end; hook++)
        hook->run();

    console_acquire();
    console_fresh_line();
    if (err)
        printf("Not everything could be written back: %s\n", strerror(-err));
    if (classic_console)
        printf("Timer: %llu ticks\n", timer_ticks());
    printf("Powering off...\n");
    machine_stop(err ? OUTCOME_DATA_LOST : OUTCOME_CLEAN);
}

void power_cut(void)
{
    interrupts_disable();
    terminal_fresh_line();
    terminal_printf("Power cut.\n");
    machine_stop(OUTCOME_CLEAN);
}
