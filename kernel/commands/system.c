/* The commands for the volume and the machine as a whole: df, sync, sleep, halt and crash. */

#include "devices/clock/timer.h"
#include "filesys/fs.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "kernel/system/power.h"
#include "lib/number.h"

static void print_space(const char *label, uint32_t sectors)
{
    shell_printf("%-6s %10u sectors %10u KiB\n", label, sectors, sectors / (1024 / SECTOR_SIZE));
}

static int command_df(int argc, char **argv)
{
    (void)argc, (void)argv;
    struct fs_usage usage = fs_usage(root_volume);
    print_space("total", usage.total_sectors);
    print_space("used", usage.total_sectors - usage.free_sectors);
    print_space("free", usage.free_sectors);
    if (usage.read_only)
        shell_printf("The volume is read-only.\n");
    return 0;
}
SHELL_FILE_COMMAND("df", "", "show used and free space", command_df);

static int command_sync(int argc, char **argv)
{
    (void)argc, (void)argv;
    return fs_sync(root_volume);
}
SHELL_FILE_COMMAND("sync", "", "make every change durable", command_sync);

static int command_sleep(int argc, char **argv)
{
    (void)argc;
    uint32_t seconds;
    if (number_parse(argv[1], 0, 86400, &seconds))
        return shell_complain("%s is not a whole number of seconds, up to 86400", argv[1]);
    thread_sleep_ms(seconds * 1000);
    return 0;
}
SHELL_COMMAND("sleep", "SECONDS", "wait, for instance for write-behind", command_sleep);

static int command_halt(int argc, char **argv)
{
    (void)argc, (void)argv;
    power_off();
}
SHELL_COMMAND("halt", "", "write everything back and power off", command_halt);

static int command_crash(int argc, char **argv)
{
    (void)argc, (void)argv;
    power_cut();
}
SHELL_COMMAND("crash", "", "cut the power, with no write-back", command_crash);
