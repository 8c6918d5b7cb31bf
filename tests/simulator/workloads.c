/* workloads.c: what `adzuki measure` runs.  Each workload starts with an empty cache, and is
   charged for every command up to the end of its unmount.  None is graded. */
#include "kernel/trace/disk_model.h"
#include "tests/behaviour/helpers.h"

enum { BLOCKS = 2048, HOT_BLOCKS = 16, READERS = 4, FILES = 200, DIRECTORIES = 10, SMALL = 1500 };
#define WORKLOAD(name) TEST(measure, name, .disk_sectors = 8 * MIB / SECTOR_SIZE)

static struct disk_model model;

static void charge(const struct probe_command *command)
{
    if (command->kind != PROBE_FLUSH)
        disk_model_serve(&model, command->kind == PROBE_WRITE, command->first, command->count);
}

static void start(void)
{
    test_unmount();
    CHECK_OK(disk_model_init(&model, "hdd"));
    probe_reset();
    probe_listener = charge;
    test_mount();
}

static void stop(void)
{
    test_unmount();
    printf("Cost: %u %u %u\n",
           probe_commands(PROBE_READ) + probe_commands(PROBE_WRITE) + probe_commands(PROBE_FLUSH),
           probe_sectors(PROBE_READ) + probe_sectors(PROBE_WRITE),
           (unsigned)(disk_cost_sum(model.total) / 1000000));
    test_mount();
}

WORKLOAD(big_write)
{
    start();
    make_file("big", 1, sectors(BLOCKS));
    stop();
    check_file("big", 1, sectors(BLOCKS));
}

WORKLOAD(big_read)
{
    make_sized_file("big", 1, sectors(BLOCKS));
    start();
    check_file("big", 1, sectors(BLOCKS));
    stop();
}

static void read_own_file(unsigned id)
{
    check_file(TEXT("%u", id), id, sectors(BLOCKS));
}

WORKLOAD(parallel_read)
{
    for (unsigned id = 0; id < READERS; id++)
        make_sized_file(TEXT("%u", id), id, sectors(BLOCKS));
    start();
    test_in_parallel(READERS, read_own_file);
    stop();
}

/* Seven of every eight writes go to a few blocks, and the rest anywhere. */
WORKLOAD(hot_writes)
{
    make_sized_file("big", 1, sectors(BLOCKS));
    start();
    struct file *file = open_file("big");
    uint32_t state = 0;
    for (unsigned i = 0; i < BLOCKS; i++)
        write_blocks(file, 2, i % 8 ? i / 8 % HOT_BLOCKS : test_random(&state, BLOCKS), 1);
    file_close(file);
    stop();
    file = open_file("big");
    check_blocks(file, 2, 0, HOT_BLOCKS);
    file_close(file);
}

WORKLOAD(small_files)
{
    start();
    for (unsigned i = 0; i < DIRECTORIES; i++)
        CHECK_OK(fs_mkdir(ROOT, TEXT("%u", i)));
    for (unsigned i = 0; i < FILES; i++)
        make_file(TEXT("%u/%u", i % DIRECTORIES, i), i, SMALL);
    test_remount();
    for (unsigned i = 0; i < FILES; i++)
        check_file(TEXT("%u/%u", i % DIRECTORIES, i), i, SMALL);
    stop();
}
