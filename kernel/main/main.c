#include "kernel/system/hooks.h"

#include <string.h>

#include "devices/clock/rtc.h"
#include "devices/clock/timer.h"
#include "devices/disk/disk.h"
#include "devices/input/input.h"
#include "devices/input/keyboard.h"
#include "devices/terminal/terminal.h"
#include "kernel/console/console.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/segments.h"
#include "kernel/main/multiboot.h"
#include "kernel/memory/heap.h"
#include "kernel/cpu/paging.h"
#include "kernel/panic/stop.h"
#include "kernel/shell/shell.h"
#include "kernel/system/mount.h"
#include "kernel/system/options.h"
#include "kernel/system/power.h"

REGISTRY_DECLARE(boot_hooks, struct hook);

static bool quits, formats, skips_mount;
static char command_line[COMMAND_LINE_MAX + 1];
static uint32_t memory_kib;

BOOT_FLAG("classic", "print the lines that Pintos's checkers read", classic_console);
BOOT_FLAG("q", "power off after the commands", quits);
BOOT_FLAG("f", "format the disk", formats);
BOOT_FLAG("no-mount", "leave the disk alone", skips_mount);

static void greet(void)
{
    if (classic_console)
        printf("Pintos booting with %u,%03u kB RAM...\n", memory_kib / 1000, memory_kib % 1000);
    else
        printf("Adzuki, with %u KiB of memory.\n", memory_kib);
}

static void main_thread(void *unused)
{
    (void)unused;
    mount_options = fs_default_options();
    const char *commands = options_apply(command_line);
    if (formats && mount_options.read_only)
        refuse_boot("-f would erase a disk that is to be read-only");
    greet();
    disks_init();
    REGISTRY_FOR_EACH (boot_hooks, hook)
        hook->run();
    if (!skips_mount)
        mount_root(formats);
    if (classic_console)
        printf("Boot complete.\n");

    shell_run_line(commands);
    if (quits)
        power_off();
    shell_interact();
}

/* The loader's information lies in memory that is about to be handed out. */
static void take_boot_information(const struct multiboot_info *info)
{
    if (info->flags & MULTIBOOT_HAS_COMMAND_LINE) {
        const char *line = paging_virtual(info->command_line);
        if (strlen(line) > COMMAND_LINE_MAX)
            refuse_boot("the command line is longer than %d bytes", COMMAND_LINE_MAX);
        strcpy(command_line, line);
    }
    struct memory_sizes sizes = multiboot_memory_sizes(info);
    if (sizes.upper_kib == 0)
        refuse_boot("the loader did not say how much memory there is");
    memory_kib = 1024 + sizes.upper_kib;
    pages_init(sizes.lower_kib, sizes.upper_kib);
}

/* start.S calls this, with paging on.  INFO is a physical address. */
_Noreturn void kernel_main(uint32_t magic, uintptr_t info);

void kernel_main(uint32_t magic, uintptr_t info)
{
    segments_init();
    interrupt_init();
    paging_init();
    terminal_init();
    if (magic != MULTIBOOT_LOADER_MAGIC)
        refuse_boot("the loader does not follow Multiboot");
    take_boot_information(paging_virtual(info));
    heap_init();
    rtc_init();
    timer_init();
    input_init();
    keyboard_init();
    threads_start(main_thread);
}
