#include "kernel/trace/instruments.h"

#include <errno.h>

#include "devices/disk/disk.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/shell/command.h"
#include "kernel/system/options.h"
#include "kernel/system/power.h"
#include "kernel/trace/trace.h"

static bool trace_wanted, skips_map;
static const char *model_text;  /* Null if there is no model. */
static struct disk_model model; /* Guard: interrupts off. */
static disk_observer *next_observer;

BOOT_FLAG("trace", "write calls, and cache and disk events, to port 0xe9", trace_wanted);
BOOT_FLAG("no-map", "end the trace without reading the whole volume for its map", skips_map);

static int set_model(const char *value)
{
    model_text = value;
    return value ? disk_model_init(&model, value) : -EINVAL;
}
BOOT_OPTION("disk-model", DISK_MODEL_SYNTAX, set_model);

struct disk_cost modelled_disk_time(void)
{
    bool were_on = interrupts_disable();
    struct disk_cost total = model.total;
    interrupts_restore(were_on);
    return total;
}

static struct disk_cost charge(const struct disk_command *command)
{
    if (!model_text || command->operation == DISK_FLUSH)
        return (struct disk_cost){0};
    bool were_on = interrupts_disable();
    struct disk_cost cost =
        disk_model_serve(&model, command->operation == DISK_WRITE, command->first, command->count);
    interrupts_restore(were_on);
    return cost;
}

static void observe_disk(struct disk *disk, const struct disk_command *command, int result)
{
    if (disk == disk_get(0))
        trace_command(command, result, disk_cost_sum(charge(command)));
    if (next_observer)
        next_observer(disk, command, result);
}

static void start_instruments(void)
{
    locks_are_watched = IS_TERM_PROJECT;
    if (trace_wanted)
        trace_watch_cache(disk_get(0) ? disk_get(0)->block.sector_count : 0);
    if (trace_wanted || model_text)
        next_observer = disk_set_observer(observe_disk);
}
BOOT_HOOK(start_instruments);

#define MILLISECONDS(ns) (ns) / 1000000, (ns) / 1000 % 1000

static void describe_disk_time(char *line, size_t size)
{
    struct disk_cost time = modelled_disk_time();
    snprintf(line, size,
             "Modelled disk time: %llu.%03llu ms "
             "(seek %llu.%03llu, rotation %llu.%03llu, transfer %llu.%03llu)",
             MILLISECONDS(disk_cost_sum(time)), MILLISECONDS(time.seek),
             MILLISECONDS(time.rotation), MILLISECONDS(time.transfer));
}

/* The time comes first, since the map reads the disk. */
static void stop_instruments(void)
{
    if (model_text) {
        char line[160];
        describe_disk_time(line, sizeof line);
        puts(line);
    }
    if (!trace_is_on)
        return;
    trace_is_on = false;
    bool is_mapped = disk_get(0) && !skips_map && trace_map(&disk_get(0)->block);
    trace_begin_line("end");
    trace_emit(",\"mapped\":%s", is_mapped ? "true" : "false");
    trace_end_line();
}
POWER_OFF_HOOK(stop_instruments);

static int disktime(int argc, char **argv)
{
    if (!model_text) {
        puts("disktime: boot with -disk-model=hdd or -disk-model=drum");
        return SHELL_FAILED;
    }
    char line[160];
    describe_disk_time(line, sizeof line);
    shell_printf("%s\n", line);
    return 0;
}
SHELL_COMMAND("disktime", "", "show the time that -disk-model has counted", disktime);

static int mark(int argc, char **argv)
{
    trace_mark(argv[1]);
    return 0;
}
SHELL_COMMAND("mark", "TEXT", "label this moment in the trace", mark);
