/* Read-ahead, of one block or of many. */
#include <stdatomic.h>

#include "tests/behaviour/helpers.h"

/* A design may wait for LEAD_IN blocks before it believes that a file is being read in order. */
enum { BLOCKS = 48, LEAD_IN = 8 };

static struct file *file;

/* Returns whether BLOCK comes from the disk by itself, soon. */
static bool arrives(unsigned id, uint32_t block)
{
    for (unsigned naps = 0; naps < 5 && !probe_caught(); naps++) {
        if (probe_block_moves(PROBE_READ, id, block, 1) > 0)
            return true;
        test_sleep_ms(10);
    }
    return false;
}

static void expect_read_ahead(const char *path, unsigned id)
{
    file = open_cold(path);
    check_blocks(file, id, 0, LEAD_IN);
    unsigned early = 0;
    for (uint32_t block = LEAD_IN; block < BLOCKS; block++) {
        early += arrives(id, block);
        check_blocks(file, id, block, 1);
    }
    file_close(file);
    EXPECT(early >= (BLOCKS - LEAD_IN) * 2 / 5,
           "the %s file was read in order, with pauses, but "
           "only %u of its last %u blocks were fetched before they were asked for",
           path, early, BLOCKS - LEAD_IN);
    unsigned reads = probe_block_moves(PROBE_READ, id, 0, BLOCKS);
    EXPECT(reads <= BLOCKS + BLOCKS / 8,
           "a block that was read ahead should not be read again, "
           "but %u blocks took %u reads",
           BLOCKS, reads);
}

TEST(cache, read_ahead_turns_misses_into_hits, NO_WRITE_BEHIND, .threaded = true)
{
    require_cache();
    make_sized_file("plain", 1, sectors(BLOCKS));
    expect_read_ahead("plain", 1);
}

TEST(cache, read_ahead_can_be_turned_off, NO_DAEMONS)
{
    make_sized_file("a", 1, sectors(BLOCKS));
    file = open_cold("a");
    check_blocks(file, 1, 0, 2 * LEAD_IN);
    EXPECT(!arrives(1, 2 * LEAD_IN), "read-ahead is off, but a block came that nobody asked for");
    file_close(file);
    test_options.read_ahead = true;
    expect_read_ahead("a", 1);
}

/* One way or the other, most allocators are kept from laying the blocks out in order. */
TEST(cache, read_ahead_follows_the_file, NO_WRITE_BEHIND, .threaded = true)
{
    require_cache();
    struct file *interleaved = new_file("interleaved"), *shuffled = new_file("shuffled");
    for (uint32_t block = 0; block < BLOCKS; block++) {
        write_blocks(interleaved, 1, block, 1);
        write_blocks(shuffled, 2, block * 29 % BLOCKS, 1);
    }
    file_close(interleaved);
    file_close(shuffled);
    expect_read_ahead("interleaved", 1);
    expect_read_ahead("shuffled", 2);
}

static const struct platform_local *_Atomic reader;
static atomic_uint wanted;
static atomic_bool has_stopped;

static void read_until_caught(unsigned end)
{
    reader = platform_local();
    for (uint32_t block = 0; block < end && !probe_caught(); block++) {
        wanted = block;
        check_blocks(file, 1, block, 1);
        arrives(1, block + 1);
    }
    has_stopped = true;
}

/* It may, if the daemon fetches the block that the reader wants together with the slow one. */
static bool reader_may_wait(void)
{
    return probe_caught() && probe_catch().thread != reader && probe_catch().lowest_block <= wanted;
}

/* Reads up to the block SLOW, which the disk is slow to give.  Returns whether it was fetched. */
static bool read_up_to(uint32_t slow)
{
    file = open_cold("a");
    probe_slow_block(PROBE_READ, 1, slow);
    has_stopped = false;
    struct test_thread *thread = test_spawn(read_until_caught, slow);
    for (unsigned naps = 0; !has_stopped && !reader_may_wait();)
        EXPECT(be_patient(&naps),
               "reading block %u should not wait for block %u, which nobody "
               "has asked for",
               (unsigned)wanted, slow);
    bool was_fetched = probe_caught();
    probe_restore();
    test_join(thread);
    check_blocks(file, 1, 0, BLOCKS);
    file_close(file);
    return was_fetched;
}

static unsigned commands_by_me(enum probe_kind kind)
{
    unsigned count = 0;
    struct probe_command command;
    for (unsigned i = 0; probe_command(i, &command); i++)
        count += command.kind == kind && command.thread == platform_local();
    return count;
}

/* Another file's changes fill much of the cache, so read-ahead must write some back to get room. */
static void read_beside_changes(uint32_t changed_blocks)
{
    file = open_cold("a");
    struct file *other = open_file("b");
    write_blocks(other, 2, 0, changed_blocks);
    for (uint32_t block = 0; block < BLOCKS / 2; block++) {
        probe_reset();
        check_blocks(file, 1, block, 1);
        EXPECT(commands_by_me(PROBE_WRITE) == 0 || commands_by_me(PROBE_READ) > 0,
               "the reader of block %u fetched nothing itself, so it should have waited for no "
               "write, but it wrote back other sectors",
               (unsigned)block);
        test_sleep_ms(1);
    }
    file_close(other);
    file_close(file);
}

TEST(cache, reader_does_not_wait_for_read_ahead, NO_WRITE_BEHIND, .threaded = true)
{
    require_cache();
    make_sized_file("a", 1, sectors(BLOCKS));
    EXPECT(read_up_to(24) || read_up_to(25),
           "a file was read in order, but its next block was not fetched ahead");
    make_sized_file("b", 2, sectors(SLOTS));
    for (uint32_t changed_blocks = SLOTS * 3 / 8; changed_blocks < SLOTS;
         changed_blocks += SLOTS / 4)
        read_beside_changes(changed_blocks);
}

TEST(concurrency, unmount_with_read_ahead_queued, .threaded = true)
{
    make_file("a", 1, sectors(200));
    test_put_at_stake();
    for (uint32_t blocks = 1; blocks < 40; blocks += 3) {
        test_remount();
        file = open_file("a");
        for (uint32_t block = 0; block < blocks; block++)
            check_pattern(file, 1, sectors(block), SECTOR_SIZE);
        file_close(file);
    }
}
