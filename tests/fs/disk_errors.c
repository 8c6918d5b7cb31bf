/* A disk that fails: the caller hears of it, and the disk keeps the last commit. */
#include "filesys/inode/volume.h"
#include "tests/fs/helpers.h"

TEST(robustness, failed_read_is_not_cached)
{
    make_file("a", 1, sectors(4));
    struct file *file = open_file("a");
    sector_t bad = sector_of(file, 2);
    start_cold();
    probe_break(PROBE_READ, bad);
    uint8_t bytes[SECTOR_SIZE];
    for (unsigned attempt = 0; attempt < 2 * SLOTS; attempt++) /* Nor does it use a slot up. */
        CHECK_EQ(file_read_at(file, bytes, sizeof bytes, sectors(2)), -EIO);
    CHECK_EQ(file_write_at(file, bytes, 1, sectors(2)), -EIO);
    check_pattern(file, 1, sectors(3), SECTOR_SIZE);
    probe_restore();
    check_pattern(file, 1, 0, sectors(4));
    file_close(file);
}

TEST(robustness, failed_write_behind_is_reported, .options = "-write-behind=20", .threaded = true,
     .exact = true)
{
    make_file("a", 1, SECTOR_SIZE);
    struct file *file = open_file("a");
    CHECK_OK(file_sync(file));
    probe_break(PROBE_WRITE, sector_of(file, 0));
    write_pattern(file, 2, 0, SECTOR_SIZE);
    WAIT_UNTIL(probe_caught() > 0);
    CHECK_EQ(file_sync(file), -EIO);
    check_pattern(file, 2, 0, SECTOR_SIZE);
    file_close(file);
    probe_restore();

    CHECK_EQ(test_try_unmount(), -EIO); /* Dirty data is never dropped in silence. */
    test_mount();
    check_file("a", 1, SECTOR_SIZE);
}

TEST(robustness, failed_data_holds_back_a_full_journal, NO_DAEMONS,
     .prints = "could not be written")
{
    enum { FILES = SLOTS };
    for (unsigned i = 0; i < FILES; i++)
        make_file(TEXT("%u", i), 1, 0);
    struct file *file = new_file("a");
    CHECK_OK(file_sync(file));
    write_pattern(file, 2, 0, SECTOR_SIZE);
    probe_break(PROBE_WRITE, sector_of(file, 0));
    file_close(file);

    int err = 0; /* Each change pins an inode, so the journal fills. */
    for (unsigned i = 0; i < FILES && !err; i++) {
        struct inode *inode = lookup(TEXT("%u", i));
        err = inode_set_attributes(inode, SET_UID, &(struct fs_stat){.uid = 7});
        inode_close(inode);
    }
    CHECK_EQ(err, -EIO);
    probe_restore();
    CHECK_EQ(fs_mkdir(ROOT, "d"), -EROFS);
    CHECK_EQ(test_try_unmount(), -EIO);
    test_mount();
    CHECK_EQ(stat_path("a").size, 0);
    CHECK_EQ(stat_path("0").uid, 0);
}

TEST(robustness, cache_full_of_failed_writes_can_still_read, NO_DAEMONS)
{
    make_file("old", 1, sectors(2 * SLOTS));
    struct file *file = new_file("new");
    start_cold();
    probe_break(PROBE_WRITE, ANY_SECTOR);
    uint32_t size = 0;
    while (try_write(file, 2, size, SECTOR_SIZE) > 0)
        size += SECTOR_SIZE;
    CHECK_EQ(try_write(file, 2, 0, 1), -EROFS);
    file_close(file);
    check_file("old", 1, sectors(2 * SLOTS));
    check_file("new", 2, size);
    probe_restore();
    CHECK_EQ(test_try_unmount(), -EIO);
    test_mount();
    CHECK_EQ(stat_path("new").size, 0);
}

static void sync_volume(unsigned unused)
{
    EXPECT(fs_sync(test_volume) == 0,
           "a commit should succeed if all that was written before it began is durable");
}

/* Does what an overwrite does until the clock moves. */
static void overwrite_in_cache(sector_t sector, unsigned id)
{
    struct slot *slot;
    CHECK_OK(cache_get(&test_volume->cache, sector, KIND_DATA, &slot));
    pattern_fill(slot->data->bytes, id, 0, SECTOR_SIZE);
    cache_mark_dirty(slot);
    cache_put(&test_volume->cache, slot);
}

/* A sector goes bad, and is overwritten, while a commit flushes.  That commit has done its job, and
   it is the next sync that reports the loss. */
static void overwrite_beside_a_commit(bool has_record)
{
    make_file("a", 1, SECTOR_SIZE);
    struct file *file = open_file("a");
    sector_t sector = sector_of(file, 0);
    file_close(file);
    CHECK_OK(fs_sync(test_volume));
    overwrite_in_cache(sector, 1); /* So that the commit has something to flush. */
    if (has_record)
        CHECK_OK(fs_mkdir(ROOT, "d"));
    probe_stall(PROBE_FLUSH, ANY_SECTOR);
    struct test_thread *syncer = test_spawn(sync_volume, 0);
    WAIT_UNTIL(probe_caught() > 0);
    overwrite_in_cache(sector, 2);
    probe_break(PROBE_WRITE, sector);
    test_join(syncer);
    CHECK_EQ(fs_sync(test_volume), -EIO);
    CHECK(fs_usage(test_volume).read_only);

    probe_restore();
    CHECK_EQ(test_try_unmount(), -EIO);
    test_mount();
    check_file("a", 1, SECTOR_SIZE);
    CHECK_EQ(exists("d"), has_record);
}

TEST(robustness, failed_overwrite_does_not_fail_a_commit, NO_DAEMONS, .threaded = true)
{
    overwrite_beside_a_commit(false);
}

TEST(robustness, failed_overwrite_does_not_fail_a_record, NO_DAEMONS, .threaded = true,
     .beyond = true)
{
    overwrite_beside_a_commit(true);
}

TEST(robustness, failed_flush_is_not_tried_again, NO_DAEMONS, .beyond = true)
{
    make_file("a", 1, SECTOR_SIZE);
    unsigned flushes = fs_counters(test_volume).flushes;
    probe_break(PROBE_FLUSH, ANY_SECTOR);
    CHECK_EQ(fs_sync(test_volume), -EIO);
    CHECK_EQ(fs_counters(test_volume).flushes, flushes + 1);
    probe_restore();
    CHECK_EQ(test_try_unmount(), -EIO);
    test_mount();
}

TEST(robustness, write_that_fails_at_shutdown_names_its_sector, NO_DAEMONS, .beyond = true,
     .prints = "fsck --repair --bad")
{
    make_file("a", 1, SECTOR_SIZE);
    probe_break(PROBE_WRITE, stat_path("a").number);
    CHECK_EQ(test_try_unmount(), -EIO);
    probe_restore();
    test_mount();
}

#define NO_CACHE .options = "-cache-mode=off -write-behind=off", .exact = true, .beyond = true

/* Each length leaves the cache full at another step of the transaction. */
TEST(robustness, long_append_to_a_failing_disk_ends_with_no_cache, NO_CACHE)
{
    static uint8_t bytes[(SLOTS + 6) * SECTOR_SIZE];
    make_file("a", 1, sectors(5));
    for (uint32_t blocks = SLOTS - 6; blocks < SLOTS + 6; blocks++) {
        struct file *file = open_file("a");
        probe_break(PROBE_WRITE, ANY_SECTOR);
        int written = file_write_at(file, bytes, sectors(blocks), sectors(5));
        CHECK_EQ(stat_file(file).size, sectors(5) + (written > 0 ? written : 0));
        check_pattern(file, 1, 0, sectors(5));
        file_close(file);
        probe_restore();
        CHECK_EQ(test_try_unmount(), -EIO);
        test_mount();
    }
}

static const struct block_ops *working_ops;
static unsigned reads_left;

static int read_until_broken(struct block_device *disk, sector_t first, unsigned count,
                             void *const buffers[])
{
    if (reads_left == 0)
        return -EIO;
    reads_left--;
    return working_ops->read(disk, first, count, buffers);
}

TEST(robustness, failed_read_does_not_stop_a_volume_with_no_cache, NO_CACHE)
{
    working_ops = test_disk->ops;
    struct block_ops failing = {read_until_broken, working_ops->write, working_ops->flush};
    int err = -EIO;
    for (unsigned reads = 0; err == -EIO; reads++) {
        reads_left = reads;
        test_disk->ops = &failing;
        err = fs_mkdir(ROOT, "d");
        test_disk->ops = working_ops;
        CHECK(!fs_usage(test_volume).read_only);
        CHECK_EQ(exists("d"), err == 0);
        CHECK(err || reads > 0);
    }
    CHECK_OK(err);
}

TEST(robustness, dropping_the_cache_spares_what_a_transaction_keeps, NO_DAEMONS, .beyond = true)
{
    struct txn txn;
    CHECK_OK(txn_begin(&test_volume->journal, 1, &txn));
    struct slot *slot;
    CHECK_OK(cache_get(&test_volume->cache, SUPER_SECTOR, KIND_SUPER, &slot));
    cache_keep(slot); /* These two lines are txn_keep(), in a form that every release has. */
    txn.kept[txn.kept_count++] = slot;
    cache_put(&test_volume->cache, slot);
    cache_drop_clean(&test_volume->cache);
    CHECK(!peek_misses(SUPER_SECTOR));
    CHECK_OK(txn_end(&txn, 0));
    cache_drop_clean(&test_volume->cache);
    CHECK(peek_misses(SUPER_SECTOR));
}

static void remove_file(unsigned which)
{
    CHECK_OK(fs_unlink(ROOT, which == 0 ? "c/first" : "d/new"));
}

/* One removal holds the orphan list while the disk is slow.  Another waits for the list, and
   meanwhile its inode, which no commit has seen and so is not pinned, is evicted. */
TEST(robustness, new_inode_may_be_evicted_while_it_is_removed, NO_DAEMONS, .threaded = true)
{
    struct file *orphan = new_file("orphan");
    CHECK_OK(fs_unlink(ROOT, "orphan"));
    CHECK_OK(fs_mkdir(ROOT, "d"));
    CHECK_OK(fs_mkdir(ROOT, "c"));
    make_file("c/first", 1, 0);
    start_cold();
    make_file("d/new", 1, 0);
    probe_stall(PROBE_READ, inode_number(file_inode(orphan)));
    struct test_thread *first = test_spawn(remove_file, 0);
    WAIT_UNTIL(probe_caught() > 0);
    struct test_thread *second = test_spawn(remove_file, 1);
    test_sleep_ms(30);
    for (sector_t sector = 1000; sector < 1000 + 16 * SLOTS; sector++)
        peek_misses(sector);
    probe_restore();
    test_join(first);
    test_join(second);
    file_close(orphan);
}
