/* workloads.c: the `workload` command, which only the experiments' kernel has.

   Each workload is a function that does one operation.  The command starts from an empty cache,
   repeats the operation, syncs, and prints what that cost.  Chance is seeded, so every policy meets
   the same operations. */
#include <stdio.h>
#include <string.h>

#include "devices/clock/timer.h"
#include "filesys/fs.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "kernel/trace/instruments.h"
#include "kernel/trace/trace.h"
#include "lib/number.h"

enum {
    DATA_SECTORS = 1536, /* Of /data, which most workloads use. */
    LOOP_SECTORS = 80,
    HOT_SECTORS = 24,
    HOT_READS = 72,
    SCAN_READS = 64,
    SKEWED_SECTORS = 512,
    REWRITE_SECTORS = 16,
    APPEND_BYTES = 100,
    FOLDERS = 12,
    NAMES = FOLDERS * 16,
};

static struct inode *root;
static struct file *data;
static char sector[SECTOR_SIZE];
static uint32_t chance;

static uint32_t uniform(uint32_t limit)
{
    chance = chance * 1664525 + 1013904223;
    return (uint64_t)chance * limit >> 32;
}

/* Zipf's law: rank R comes up in proportion to 1 / (R + 1).  Picks a power of two, then a rank from
   there to the next power, and keeps that with the chance that makes up the difference. */
static uint32_t zipf(uint32_t limit)
{
    for (;;) {
        uint32_t low = 1U << uniform(32 - __builtin_clz(limit)), pick = low + uniform(low);
        if (pick <= limit && uniform(pick) < low)
            return pick - 1;
    }
}

/* Popular sectors lie apart, so that no run of them shares a command. */
static uint32_t skewed_sector(void)
{
    return zipf(SKEWED_SECTORS) * 197 % SKEWED_SECTORS;
}

static int read_sector(uint32_t index)
{
    return file_read_at(data, sector, SECTOR_SIZE, (uint64_t)index * SECTOR_SIZE);
}

static int write_data(uint64_t offset, int size)
{
    int count = file_write_at(data, sector, size, offset);
    return count < 0 ? count : count < size ? -ENOSPC : 0;
}

static int loop(uint32_t step)
{
    return read_sector(step % LOOP_SECTORS);
}

/* Work on a few hot sectors takes turns with a sweep through the others. */
static int scan(uint32_t step)
{
    uint32_t round = step / (HOT_READS + SCAN_READS), turn = step % (HOT_READS + SCAN_READS);
    if (turn < HOT_READS)
        return read_sector(uniform(HOT_SECTORS));
    uint32_t swept = round * SCAN_READS + turn - HOT_READS;
    return read_sector(HOT_SECTORS + swept % (DATA_SECTORS - HOT_SECTORS));
}

static int skewed(uint32_t step)
{
    return read_sector(skewed_sector());
}

static int update(uint32_t step)
{
    return write_data((uint64_t)skewed_sector() * SECTOR_SIZE, SECTOR_SIZE);
}

static int rewrite(uint32_t step)
{
    return write_data((uint64_t)(step % REWRITE_SECTORS) * SECTOR_SIZE, SECTOR_SIZE);
}

static int append(uint32_t step)
{
    return write_data(DATA_SECTORS * SECTOR_SIZE + (uint64_t)step * APPEND_BYTES, APPEND_BYTES);
}

/* Looks a name up, creates it if it is missing, and now and then removes it. */
static int metadata(uint32_t step)
{
    uint32_t name = zipf(NAMES);
    char path[32];
    snprintf(path, sizeof path, "d%u/f%u", (unsigned)(name % FOLDERS), (unsigned)name);
    struct fs_stat stat;
    int err = fs_stat(root, path, true, &stat);
    if (err == -ENOENT)
        return fs_create(root, path, 0);
    return err || step % 8 != 0 ? err : fs_unlink(root, path);
}

static const struct workload {
    const char *name;
    int (*operate)(uint32_t step); /* Negative on failure. */
} workloads[] = {
    {"loop", loop},     {"scan", scan},     {"skewed", skewed},   {"metadata", metadata},
    {"update", update}, {"append", append}, {"rewrite", rewrite},
};

/* Makes what is missing of /data and the folders, and empties the cache. */
static int prepare(void)
{
    struct fs_stat stat;
    int err = inode_stat(file_inode(data), &stat);
    for (uint32_t i = err ? 0 : stat.size / SECTOR_SIZE; !err && i < DATA_SECTORS; i++)
        err = write_data((uint64_t)i * SECTOR_SIZE, SECTOR_SIZE);
    for (unsigned i = 0; !err && i < FOLDERS; i++) {
        char name[8];
        snprintf(name, sizeof name, "d%u", i);
        if ((err = fs_mkdir(root, name)) == -EEXIST)
            err = 0;
    }
    return err ? err : fs_drop_cache(root_volume);
}

static int measure(const struct workload *workload, uint32_t operations)
{
    trace_mark(workload->name);
    struct fs_counters before = fs_counters(root_volume);
    uint64_t modelled = disk_cost_sum(modelled_disk_time()), started = timer_microseconds();
    int err = 0;
    chance = 1;
    for (uint32_t step = 0; err >= 0 && step < operations; step++)
        err = workload->operate(step);
    if (err < 0 || (err = fs_sync(root_volume)) < 0)
        return err;
    uint64_t elapsed = timer_microseconds() - started;
    struct fs_counters after = fs_counters(root_volume);
    trace_mark("done");
    shell_printf("hits=%u misses=%u reads=%u writes=%u flushes=%u modelled_us=%llu real_us=%llu\n",
                 after.hits - before.hits, after.misses - before.misses, after.reads - before.reads,
                 after.writes - before.writes, after.flushes - before.flushes,
                 (disk_cost_sum(modelled_disk_time()) - modelled) / 1000, elapsed);
    return 0;
}

static int run(const struct workload *workload, uint32_t operations)
{
    if (!root_volume)
        return -ENODEV;
    root = fs_root(root_volume);
    int err = file_open(root, "data", OPEN_READ | OPEN_WRITE | OPEN_CREATE, &data);
    if (err)
        return err;
    if ((err = prepare()) == 0)
        err = measure(workload, operations);
    file_close(data);
    return err;
}

static int workload_command(int argc, char **argv)
{
    uint32_t operations;
    int err = number_parse(argv[2], 0, UINT32_MAX, &operations);
    if (err)
        return shell_report(argv[2], err);
    for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++)
        if (strcmp(argv[1], workloads[i].name) == 0)
            return run(&workloads[i], operations);
    printf("workload: choose one of");
    for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++)
        printf(" %s", workloads[i].name);
    printf("\n");
    return SHELL_FAILED;
}

SHELL_COMMAND("workload", "NAME OPERATIONS", "measure a workload, from an empty cache",
              workload_command);
