/* workloads.c: what `adzuki measure` runs.  Each workload starts with an empty cache, and is
   charged for every command up to the end of its unmount.  None is graded. */
#include "kernel/trace/disk_model.h"
#include "tests/behaviour/helpers.h"

enum { BLOCKS = 2048, HOT_BLOCKS = 16, FILES = 200, DIRECTORIES = 10, SMALL = 1500 };
#define WORKLOAD(name) TEST(measure, name, .disk_sectors = 8 * MIB / SECTOR_SIZE)

static struct block_device *disk;
static struct disk_model model;
static unsigned commands, sectors_moved;

static int charge(bool is_write, sector_t first, unsigned count, void *const buffers[])
{
    commands++;
    sectors_moved += count;
    disk_model_serve(&model, is_write, first, count);
    return (is_write ? disk->ops->write : disk->ops->read)(disk, first, count, buffers);
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    (void)self;
    return charge(false, first, count, buffers);
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    (void)self;
    return charge(true, first, count, buffers);
}

static int on_flush(struct block_device *self)
{
    (void)self;
    commands++;
    return disk->ops->flush(disk);
}

static void start(void)
{
    static const struct block_ops ops = {on_read, on_write, on_flush};
    static struct block_device meter;
    test_unmount();
    disk = test_disk;
    meter = (struct block_device){&ops, disk->sector_count};
    test_disk = &meter;
    CHECK_OK(disk_model_init(&model, "hdd"));
    test_mount();
}

static void stop(void)
{
    test_unmount();
    printf("Cost: %u %u %u\n", commands, sectors_moved,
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
