/* What the cache keeps and what it evicts, as the disk sees it. */
#include "tests/fs/helpers.h"

enum { BASE = 1000 }; /* Sectors from here on are free, and the cache takes them for plain data. */

static void load(unsigned first, unsigned count)
{
    for (unsigned i = first; i < first + count; i++)
        if (!peek_misses(BASE + i))
            FAIL("sector %u should have been a miss", BASE + i);
}

static void hit(unsigned first, unsigned count)
{
    for (unsigned i = first; i < first + count; i++)
        if (peek_misses(BASE + i))
            FAIL("sector %u should have been a hit, but was read again", BASE + i);
}

TEST(cache, holds_exactly_64_sectors, NO_DAEMONS, .beyond = true)
{
    start_cold();
    load(0, SLOTS);
    hit(0, SLOTS);
    start_cold();
    for (unsigned round = 0; round < 3; round++)
        load(0, SLOTS + 1); /* Each sector is evicted just before its turn. */
}

TEST(cache, second_chance_spares_the_used, NO_DAEMONS, .beyond = true)
{
    start_cold();
    load(0, SLOTS);
    load(100, 1); /* The hand takes every chance away, comes round, and evicts 0. */
    hit(1, 1);
    hit(3, 2);
    load(101, 2); /* It spares 1, evicts 2, spares 3 and 4, and evicts 5. */
    hit(1, 1);
    hit(3, 2);
    hit(6, SLOTS - 6);
    hit(100, 3);
    load(0, 1);
    load(2, 1);
    load(5, 1);
}

/* The policies as a textbook gives them. */
static struct {
    sector_t sectors[SLOTS];
    bool used[SLOTS];
    unsigned loaded_at[SLOTS], used_at[SLOTS];
    unsigned filled, hand;
} model;

static unsigned clock_victim(void)
{
    for (; model.used[model.hand]; model.hand = (model.hand + 1) % SLOTS)
        model.used[model.hand] = false;
    unsigned victim = model.hand;
    model.hand = (model.hand + 1) % SLOTS;
    return victim;
}

static unsigned earliest(const unsigned times[SLOTS])
{
    unsigned best = 0;
    for (unsigned slot = 1; slot < SLOTS; slot++)
        best = times[slot] < times[best] ? slot : best;
    return best;
}

static unsigned fifo_victim(void)
{
    return earliest(model.loaded_at);
}

static unsigned lru_victim(void)
{
    return earliest(model.used_at);
}

static bool model_misses(sector_t sector, unsigned now, unsigned (*choose_victim)(void))
{
    unsigned slot = 0;
    while (slot < model.filled && model.sectors[slot] != sector)
        slot++;
    bool missed = slot == model.filled;
    if (missed) {
        slot = model.filled < SLOTS ? model.filled++ : choose_victim();
        model.sectors[slot] = sector;
        model.loaded_at[slot] = now;
    }
    model.used[slot] = true;
    model.used_at[slot] = now;
    return missed;
}

static void follow_model(unsigned (*choose_victim)(void))
{
    uint32_t state = test_seed;
    start_cold();
    for (unsigned now = 0; now < 1500; now++) {
        sector_t sector = BASE + test_random(&state, now % 3 ? 48 : 160);
        bool expected = model_misses(sector, now, choose_victim);
        if (peek_misses(sector) != expected)
            FAIL("access %u, to sector %u, should %s", now, sector, expected ? "miss" : "hit");
    }
}

TEST(cache, victims_follow_the_clock, NO_DAEMONS, .beyond = true)
{
    follow_model(clock_victim);
}

TEST(options, victims_follow_second_chance, .options = "-cache-policy=second-chance", .exact = true,
     .beyond = true)
{
    follow_model(clock_victim);
}

/* The clock of many chances differs from second chance only for metadata. */
TEST(options, data_follows_second_chance_under_clock, .options = "-cache-policy=clock",
     .exact = true, .beyond = true)
{
    follow_model(clock_victim);
}

TEST(options, victims_follow_fifo, .options = "-cache-policy=fifo", .exact = true)
{
    follow_model(fifo_victim);
}

TEST(options, victims_follow_lru, .options = "-cache-policy=lru", .exact = true)
{
    follow_model(lru_victim);
}

TEST(options, lfu_keeps_the_popular, .options = "-cache-policy=lfu", .exact = true)
{
    start_cold();
    load(0, 10);
    for (unsigned round = 0; round < 5; round++)
        hit(0, 10);
    load(100, 3 * SLOTS);
    hit(0, 10);
}

TEST(options, size_sets_the_bound, .options = "-cache-size=20", .exact = true)
{
    start_cold();
    load(0, 20);
    hit(0, 20);
    start_cold();
    load(0, 21);
    load(0, 21);
}

TEST(cache, nothing_is_kept_elsewhere, NO_DAEMONS)
{
    make_file("a", 1, sectors(10));
    struct file *file = open_file("a");
    check_pattern(file, 1, sectors(9), 1);
    CHECK_OK(fs_sync(test_volume));
    load(0, 8 * SLOTS);

    probe_reset();
    CHECK_EQ(stat_file(file).size, sectors(10));
    CHECK_EQ(probe_sectors(PROBE_READ), 1); /* The inode. */
    check_pattern(file, 1, sectors(9), 1);
    CHECK_EQ(probe_sectors(PROBE_READ), 3); /* The index and the data. */
    CHECK(exists("a"));
    CHECK_EQ(probe_sectors(PROBE_READ), 4); /* The directory. */
    file_close(file);
}

TEST(cache, counters_tell_the_truth, NO_DAEMONS)
{
    start_cold();
    struct fs_counters before = fs_counters(test_volume);
    load(0, SLOTS + 6);
    hit(SLOTS, 5);
    struct fs_counters after = fs_counters(test_volume);
    CHECK_EQ(after.hits - before.hits, 5);
    CHECK_EQ(after.misses - before.misses, SLOTS + 6);
    CHECK_EQ(after.evictions - before.evictions, 6);

    make_file("a", 1, sectors(100));
    CHECK_OK(fs_sync(test_volume));
    after = fs_counters(test_volume);
    CHECK_RANGE(after.write_backs - before.write_backs, 102, probe_sectors(PROBE_WRITE));
    CHECK_EQ(after.reads - before.reads, probe_commands(PROBE_READ));
    CHECK_EQ(after.writes - before.writes, probe_commands(PROBE_WRITE));
    CHECK_EQ(after.flushes - before.flushes, probe_commands(PROBE_FLUSH));
    CHECK_EQ(after.sectors_read - before.sectors_read, probe_sectors(PROBE_READ));
    CHECK_EQ(after.sectors_written - before.sectors_written, probe_sectors(PROBE_WRITE));
}
