/* The commands for the volume and the machine as a whole: df, sync, sleep, halt, exit and crash. */

#include "devices/clock/timer.h"
#include "filesys/fs.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "kernel/system/power.h"
#include "lib/number.h"
#include <string.h>

enum { SLEEP_MAX_MS = 24 * 60 * 60 * 1000 };

static void print_space(const char *label, uint32_t sectors)
{
    shell_printf("%-6s %10u sectors %10u KiB\n", label, sectors, sectors / (1024 / SECTOR_SIZE));
}

static int command_df(int argc, char **argv)
{
    struct fs_usage usage = fs_usage(root_volume);
    if (usage.total_sectors == 0) /* The file system does not count its space. */
        return -ENOSYS;
    print_space("total", usage.total_sectors);
    print_space("used", usage.total_sectors - usage.free_sectors);
    print_space("free", usage.free_sectors);
    if (usage.read_only)
        shell_printf("The volume is read-only.\n");
    return 0;
}
SHELL_FILE_COMMAND("df", "[-hk]", "show used and free space", command_df);

static int command_sync(int argc, char **argv)
{
    int result = fs_sync(root_volume);
    for (int i = 1; i < argc && result >= 0; i++) {
        struct fs_stat stat;
        if (shell_report(argv[i], fs_stat(shell_directory(), argv[i], true, &stat)) != 0)
            result = SHELL_FAILED;
    }
    return result;
}
SHELL_FILE_COMMAND("sync", "[FILE...]", "make every change durable", command_sync);

static int command_sleep(int argc, char **argv)
{
    uint64_t ms = 0;
    const char *unit = number_parse_thousandths(argv[1], &ms);
    if (unit && strcmp(unit, "m") == 0)
        ms *= 60;
    else if (unit && *unit && strcmp(unit, "s") != 0)
        unit = NULL;
    if (!unit || ms > SLEEP_MAX_MS)
        return shell_complain("%s is not a time, such as 2, 0.5 or 1m, of at most a day", argv[1]);
    uint64_t end = timer_deadline((unsigned)ms);
    while (timer_ticks() < end && !shell_is_interrupted())
        thread_sleep_ms(TIMER_MS_PER_TICK);
    return 0;
}
SHELL_COMMAND("sleep", "SECONDS", "wait, for instance for write-behind", command_sleep);

static int command_halt(int argc, char **argv)
{
    power_off();
}
SHELL_COMMAND("halt", "", "write everything back and power off", command_halt);

static int command_exit(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "0") != 0)
        shell_complain("the status %s is not passed on to the host", argv[1]);
    power_off();
}
SHELL_COMMAND("exit", "[0]", "the same as halt", command_exit);

static int command_crash(int argc, char **argv)
{
    power_cut();
}
SHELL_COMMAND("crash", "", "cut the power, with no write-back", command_crash);
