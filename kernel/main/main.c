/* main.c: boots the kernel, from the lowest layer to the shell. */
#include <string.h>

#include "devices/clock/rtc.h"
#include "devices/disk/disk.h"
#include "devices/input/input.h"
#include "devices/terminal/terminal.h"
#include "kernel/console/console.h"
#include "kernel/cpu/paging.h"
#include "kernel/main/multiboot.h"
#include "kernel/main/trap.h"
#include "kernel/memory/heap.h"
#include "kernel/panic/stop.h"
#include "kernel/shell/editor.h"
#include "kernel/shell/shell.h"
#include "kernel/syscall/calls.h"
#include "kernel/system/mount.h"
#include "kernel/system/options.h"
#include "kernel/system/power.h"
#include "kernel/system/registry.h"
#include "kernel/threads/thread.h"
#include "lib/number.h"

extern const struct hook boot_hooks_start[], boot_hooks_end[]; /* See registry.h. */

static bool quits, formats, skips_mount;
static char command_line[COMMAND_LINE_MAX + 1];
static uint32_t memory_kib;

static struct disk_options disk_options = {.scheduler = &disk_clook,
                                           .queue_depth = DISK_QUEUE_DEFAULT_DEPTH};

/* ---- The kernel's own boot options ---- */

static int set_seed(const char *value)
{
    uint32_t seed;
    int err = number_parse(value, 0, UINT32_MAX, &seed);
    if (!err)
        scheduler_set_seed(seed);
    return err;
}

static int set_disk_scheduler(const char *value)
{
    disk_options.scheduler = value ? disk_scheduler_find(value) : NULL;
    return disk_options.scheduler ? 0 : -EINVAL;
}

static int set_queue_depth(const char *value)
{
    return number_parse(value, 1, 1024, &disk_options.queue_depth);
}

static int set_calls(const char *value)
{
    static const char *const names[] = {[NUMBERING_PINTOS] = "pintos",
                                        [NUMBERING_BERKELEY] = "berkeley",
                                        [NUMBERING_BERKELEY_OLD] = "berkeley-old"};
    for (unsigned i = 0; value && i < sizeof names / sizeof names[0]; i++) {
        if (strcmp(value, names[i]) == 0) {
            call_numbering = i;
            return 0;
        }
    }
    return -EINVAL;
}

BOOT_OPTION("calls", "pintos, berkeley or berkeley-old", set_calls);
BOOT_FLAG("raw", "give programs the keys as Pintos does", input_is_raw);
BOOT_FLAG("classic", "print the lines that Pintos's checkers read", classic_console);
BOOT_FLAG("script", "take a Tab for a blank", editor_reads_script);
BOOT_FLAG("tty", "let Ctrl-C stop a command", input_is_tty);
BOOT_FLAG("q", "power off after the commands", quits);
BOOT_FLAG("f", "format the disk", formats);
BOOT_FLAG("no-mount", "leave the disk alone", skips_mount);
BOOT_FLAG("pio", "move sectors with the processor, not by DMA", disk_options.pio_only);
BOOT_OPTION("seed", "a number from 0 to 4294967295", set_seed);
BOOT_OPTION("disk-scheduler", "fcfs, sstf or clook", set_disk_scheduler);
BOOT_OPTION("queue-depth", "1 to 1024 requests", set_queue_depth);

/* ---- The second half of the boot, which may sleep and so runs in a thread ---- */

static void greet(void)
{
    if (classic_console)
        printf("Pintos booting with %u,%03u kB RAM...\n", memory_kib / 1000, memory_kib % 1000);
    else
        printf("Adzuki, with %u KiB of memory.\n", memory_kib);
}

static void main_thread(void *unused)
{
    mount_options = fs_default_options();
    const char *commands = options_apply(command_line);
    if (formats && mount_options.read_only)
        refuse_boot("-f would erase a disk that is to be read-only");
    greet();
    disks_init(&disk_options);
    for (const struct hook *hook = boot_hooks_start; hook < boot_hooks_end; hook++)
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

/* ---- The first half, which runs with interrupts off ---- */

/* Copies what we need, since the loader left it in memory that is about to be handed out. */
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
    trap_init();
    paging_init();
    terminal_init();
    if (magic != MULTIBOOT_LOADER_MAGIC)
        refuse_boot("the loader does not follow Multiboot");
    take_boot_information(paging_virtual(info));
    heap_init();
    rtc_init();
    input_init();
    keyboard_init();
    threads_start(main_thread);
}
