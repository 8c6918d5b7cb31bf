/* What other threads can do in the cache while the disk keeps one waiting.
   Most of these fail by hanging. */
#include <stdatomic.h>

#include "tests/fs/helpers.h"

enum { BASE = 1000, SETTLE_MS = 50 };

static struct file *shared;

static void read_block(unsigned block)
{
    check_pattern(shared, 1, sectors(block), SECTOR_SIZE);
}

static void scan(unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        peek_misses(BASE + i);
}

/* Opens a file of COUNT blocks with none of them cached, and returns where block 0 lies. */
static sector_t open_shared(unsigned count)
{
    make_file("shared", 1, sectors(count));
    shared = open_file("shared");
    start_cold();
    return sector_of(shared, 0);
}

static struct test_thread *stall_in(void (*run)(unsigned), unsigned argument, enum probe_kind kind,
                                    sector_t sector)
{
    probe_stall(kind, sector);
    struct test_thread *thread = test_spawn(run, argument);
    WAIT_UNTIL(probe_caught() == 1);
    return thread;
}

TEST(cache, hit_proceeds_during_miss, NO_DAEMONS, .threaded = true)
{
    sector_t slow = open_shared(4);
    read_block(2);
    struct test_thread *misser = stall_in(read_block, 0, PROBE_READ, slow);
    probe_reset();
    read_block(2);
    write_pattern(shared, 1, sectors(2), 10);
    CHECK_EQ(probe_commands(PROBE_READ), 0);
    probe_restore();
    test_join(misser);
    file_close(shared);
}

TEST(cache, two_misses_make_one_read, NO_DAEMONS, .threaded = true)
{
    sector_t slow = open_shared(4);
    struct test_thread *first = stall_in(read_block, 0, PROBE_READ, slow);
    struct test_thread *second = test_spawn(read_block, 0);
    test_sleep_ms(SETTLE_MS);
    probe_restore();
    test_join(first);
    test_join(second);
    CHECK_EQ(probe_moves(PROBE_READ, slow, 1), 1);
    file_close(shared);
}

TEST(cache, slot_in_use_is_not_evicted, NO_DAEMONS, .threaded = true)
{
    sector_t slow = open_shared(4);
    struct test_thread *misser = stall_in(read_block, 0, PROBE_READ, slow);
    scan(5 * SLOTS);
    probe_restore();
    test_join(misser);
    read_block(0);
    CHECK_EQ(probe_moves(PROBE_READ, slow, 1), 1);
    file_close(shared);
}

TEST(cache, threads_wait_when_all_slots_are_busy, NO_DAEMONS, .threaded = true)
{
    enum { THREADS = SLOTS + 26 };
    struct test_thread *threads[THREADS];
    open_shared(THREADS);
    sector_of(shared, THREADS - 1); /* The inode and the index are now cached. */
    probe_stall(PROBE_READ, ANY_SECTOR);
    for (unsigned i = 0; i < THREADS; i++)
        threads[i] = test_spawn(read_block, i);
    WAIT_UNTIL(probe_caught() >= SLOTS / 4);
    test_sleep_ms(SETTLE_MS);
    CHECK_RANGE(probe_caught(), SLOTS / 4, SLOTS);
    probe_restore();
    for (unsigned i = 0; i < THREADS; i++)
        test_join(threads[i]);
    file_close(shared);
}

static void read_new_bytes(unsigned block)
{
    check_pattern(shared, 2, sectors(block), SECTOR_SIZE);
}

TEST(cache, victim_is_not_reread_before_it_is_written, NO_DAEMONS, .threaded = true)
{
    sector_t victim = open_shared(4);
    write_pattern(shared, 2, 0, SECTOR_SIZE);
    struct test_thread *evictor = stall_in(scan, 3 * SLOTS, PROBE_WRITE, victim);
    CHECK(!peek_misses(BASE + SLOTS / 2)); /* A hit proceeds during the write, too. */
    struct test_thread *reader = test_spawn(read_new_bytes, 0);
    test_sleep_ms(SETTLE_MS);
    probe_restore();
    test_join(evictor);
    test_join(reader);
    file_close(shared);
}

static atomic_uint scan_position;

static void scan_openly(unsigned count)
{
    for (scan_position = BASE; scan_position < BASE + count; scan_position++)
        peek_misses(scan_position);
}

TEST(cache, sector_that_came_while_room_was_made_is_shared, NO_DAEMONS, .threaded = true)
{
    sector_t victim = open_shared(4);
    write_pattern(shared, 2, 0, SECTOR_SIZE);
    struct test_thread *evictor = stall_in(scan_openly, 3 * SLOTS, PROBE_WRITE, victim);
    sector_t wanted = scan_position;
    CHECK(peek_misses(wanted));
    probe_restore();
    test_join(evictor);
    CHECK_EQ(probe_moves(PROBE_READ, wanted, 1), 1);
    file_close(shared);
}

static void sync_volume(unsigned unused)
{
    (void)unused;
    CHECK_OK(fs_sync(test_volume));
}

static void write_block(unsigned id)
{
    write_pattern(shared, id, 0, SECTOR_SIZE);
}

TEST(cache, change_during_write_back_is_kept, NO_DAEMONS, .threaded = true)
{
    sector_t sector = open_shared(1);
    write_block(2);
    struct test_thread *syncer = stall_in(sync_volume, 0, PROBE_WRITE, sector);
    struct test_thread *writer = test_spawn(write_block, 3);
    test_sleep_ms(SETTLE_MS);
    probe_restore();
    test_join(syncer);
    test_join(writer);
    file_close(shared);
    test_remount();
    check_file("shared", 3, SECTOR_SIZE);
}
