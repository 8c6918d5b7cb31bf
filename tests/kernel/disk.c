/* The IDE driver and the request queue. */
#include "devices/disk/disk.h"

#include "devices/disk/ide.h"
#include "devices/disk/ide_identify.h"
#include "kernel/memory/heap.h"
#include "tests/fs/helpers.h"

/* Buffers that are out of order, and that cross pages. */
static void move_scattered_runs(void)
{
    struct block_device *disk = &disk_get(0)->block;
    uint8_t *memory = malloc(sectors(BLOCK_RUN_MAX) + 4);
    void *buffers[BLOCK_RUN_MAX];
    for (unsigned i = 0; i < BLOCK_RUN_MAX; i++)
        buffers[i] = memory + 4 + sectors(i * 37 % BLOCK_RUN_MAX);
    for (unsigned count = 1; count <= BLOCK_RUN_MAX; count *= 2) {
        sector_t first = disk->sector_count - count;
        for (unsigned i = 0; i < count; i++)
            pattern_fill(buffers[i], count, sectors(i), SECTOR_SIZE);
        CHECK_OK(disk->ops->write(disk, first, count, buffers));
        CHECK_OK(disk->ops->flush(disk));
        memset(memory, 0, sectors(BLOCK_RUN_MAX) + 4);
        CHECK_OK(disk->ops->read(disk, first, count, buffers));
        for (unsigned i = 0; i < count; i++)
            pattern_check(buffers[i], count, sectors(i), SECTOR_SIZE);
        CHECK_OK(block_read(disk, first + count - 1, buffers[0]));
        pattern_check(buffers[0], count, sectors(count - 1), SECTOR_SIZE);
    }
    CHECK_EQ(block_read(disk, disk->sector_count, buffers[0]), -EIO);

    /* The drive itself refuses this one, and must work afterwards. */
    struct disk_request request = {DISK_READ, disk->sector_count + 5, 1, .buffers = buffers};
    struct disk_command command = {DISK_READ, request.first, 1, LIST_INITIALIZER(command.requests)};
    list_push_back(&command.requests, &request.link);
    if (disk->sector_count < VOLUME_MAX_SECTORS)
        CHECK_EQ(ide_run(disk_get(0)->drive, &command), -EIO);
    CHECK_OK(block_read(disk, 0, buffers[0]));
    free(memory);
}

TEST(kernel, dma_moves_scattered_sectors, .bare = true, .prints = "by DMA", .exact = true)
{
    move_scattered_runs();
}

TEST(kernel, pio_moves_scattered_sectors, .bare = true, .options = "-pio", .prints = "by PIO")
{
    move_scattered_runs();
}

TEST(kernel, last_sector_of_128_gib, .bare = true, .disk_sectors = VOLUME_MAX_SECTORS)
{
    CHECK_EQ(disk_get(0)->block.sector_count, VOLUME_MAX_SECTORS);
    move_scattered_runs();
}

static void hold_disk(struct disk *disk, const struct disk_command *command, int result)
{
    disk_set_observer(NULL);
    WAIT_UNTIL(list_length(&disk->queue.waiting) == 7);
}

static void write_one_sector(unsigned id)
{
    _Alignas(4) uint8_t bytes[SECTOR_SIZE];
    pattern_fill(bytes, id, 0, SECTOR_SIZE);
    WAIT_UNTIL(id == 0 || disk_get(0)->busy);
    CHECK_OK(block_write(&disk_get(0)->block, id == 0 ? 1000 : 100 + id * 3 % 7, bytes));
}

TEST(kernel, waiting_neighbours_share_a_command, .bare = true)
{
    disk_set_observer(hold_disk);
    test_in_parallel(8, write_one_sector);
    CHECK_EQ(disk_counters(disk_get(0)).writes, 2);
    for (unsigned id = 1; id < 8; id++) {
        _Alignas(4) uint8_t bytes[SECTOR_SIZE];
        CHECK_OK(block_read(&disk_get(0)->block, 100 + id * 3 % 7, bytes));
        pattern_check(bytes, id, 0, SECTOR_SIZE);
    }
}

enum { FLUSH = 0 };

/* From sector 10, with every request already waiting.  Merged commands show as FIRST+COUNT. */
static void check_order(const struct disk_scheduler *scheduler, unsigned depth,
                        unsigned merge_limit, const sector_t *targets, unsigned count,
                        const char *expected)
{
    struct disk_queue queue;
    struct disk_request requests[16];
    disk_queue_init(&queue, scheduler, depth);
    queue.head = 10;
    queue.merge_limit = merge_limit;
    for (unsigned i = 0; i < count; i++) {
        requests[i] = (struct disk_request){targets[i] == FLUSH ? DISK_FLUSH : DISK_WRITE,
                                            targets[i], .count = targets[i] != FLUSH};
        disk_queue_add(&queue, &requests[i]);
    }
    char served[80], *end = served;
    for (struct disk_command command; disk_queue_next(&queue, &command);)
        end +=
            snprintf(end, 12, command.count > 1 ? " %u+%u" : " %u", command.first, command.count);
    CHECK_TEXT(served + 1, expected);
}

TEST(kernel, queue_orders_as_the_textbook_does, .bare = true)
{
    static const sector_t targets[] = {12, 7, 18, 25, 13, 9, 1};
    check_order(&disk_clook, 7, 0, targets, 7, "12 13 18 25 1 7 9");
    check_order(&disk_sstf, 7, 0, targets, 7, "9 7 12 13 18 25 1");
    check_order(&disk_fcfs, 7, 0, targets, 7, "12 7 18 25 13 9 1");
    check_order(&disk_clook, 7, DISK_COMMAND_MAX, targets, 7, "12+2 18 25 1 7 9");
}

TEST(kernel, queue_starves_nobody_and_keeps_flushes, .bare = true)
{
    check_order(&disk_sstf, 2, 0, (const sector_t[]){900, 11, 13, 15, 17}, 5, "11 900 15 13 17");
    check_order(&disk_clook, 8, DISK_COMMAND_MAX, (const sector_t[]){30, 20, FLUSH, 21, 31, 22}, 6,
                "20 30 0 31 21+2");
}

TEST(kernel, unsigned_words_of_identify_are_ignored, .bare = true)
{
    uint16_t words[IDENTIFY_WORDS] = {[49] = 0x0300, [60] = 5000, [100] = 7000};
    words[83] = words[85] = words[87] = words[88] = 0xffff;
    struct ide_features old = ide_features_of(words);
    CHECK_EQ(old.sector_count, 5000);
    CHECK(!old.has_flush && !old.has_dma && old.may_cache_writes);

    words[53] = 0x0004;
    words[83] = 0x5400;
    words[85] = 0;
    words[87] = 0x4000;
    struct ide_features modern = ide_features_of(words);
    CHECK_EQ(modern.sector_count, 7000);
    CHECK(modern.has_flush && modern.has_dma && !modern.may_cache_writes);
}
