/* Power cuts.  The writes that no flush has covered are lost, as they may be on a real disk. */
#include "tests/framework/plug.h"
#include "tests/fs/helpers.h"

/* ---- A cut at each flush of one change, and then at each flush of its recovery ---- */

static void cut_and_mount(void)
{
    int err = test_try_unmount();
    EXPECT(err == 0 || err == -EIO, "unmounting with no power should give 0 or EIO");
    plug_restore();
    for (unsigned flushes = 0;; flushes++) {
        plug_pull_after(flushes, flushes % 2 ? KEEP_LAST : KEEP_NONE);
        err = fs_mount(test_disk, &test_options, &test_volume);
        if (!err)
            err = fs_unmount(test_volume);
        if (!plug_restore())
            break;
    }
    CHECK_OK(err);
    test_fsck();
    test_mount();
}

/* CHANGE may fail, since the power goes at some point in it.  CHECK is told if it was synced. */
static void sweep(void (*prepare)(void), int (*change)(void), void (*check)(bool synced))
{
    for (enum survivors kept = 0; kept < SURVIVOR_KINDS; kept++) {
        bool synced = false;
        for (unsigned flushes = 0; !synced; flushes++) {
            reformat(test_disk->sector_count);
            prepare();
            test_remount();
            plug_pull_after(flushes, kept);
            synced = change() == 0 && fs_sync(test_volume) == 0;
            cut_and_mount();
            check(synced);
        }
    }
}

static int write_new(const char *path, unsigned id, uint32_t size)
{
    struct file *file;
    int result = file_open(ROOT, path, OPEN_WRITE | OPEN_CREATE, &file);
    if (result < 0)
        return result;
    result = try_write(file, id, 0, size);
    file_close(file);
    return result == (int)size ? 0 : -EIO;
}

static void make_old(void)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    make_file("d/file", 1, 3000);
}

static int replace_old(void)
{
    int err = write_new("draft", 2, 5000);
    return err ? err : fs_rename(ROOT, "draft", ROOT, "d/file", true);
}

static void check_old_or_new(bool synced)
{
    bool is_new = stat_path("d/file").size == 5000;
    EXPECT(is_new || !synced, "a rename that had been synced was undone by a cut");
    check_file("d/file", is_new ? 2 : 1, is_new ? 5000 : 3000);
    EXPECT(!(is_new && exists("draft")), "a cut left a rename half done: both names exist");
}

TEST(recovery, replaced_file_is_whole, NO_DAEMONS)
{
    sweep(make_old, replace_old, check_old_or_new);
}

static int make_names_in_order(void)
{
    int err = 0;
    for (unsigned i = 0; i < 6 && !err; i++) {
        err = fs_mkdir(ROOT, TEXT("%s%u", i % 2 ? "d/" : "", i));
        if (!err && i % 2)
            err = fs_sync(test_volume);
    }
    return err;
}

static void check_prefix(bool synced)
{
    bool earlier_exists = true;
    for (unsigned i = 0; i < 6; i++) {
        bool this_exists = exists(TEXT("%s%u", i % 2 ? "d/" : "", i));
        EXPECT(this_exists || !synced, "a directory that had been synced is gone after a cut");
        EXPECT(!this_exists || earlier_exists, "a cut kept one change, but lost an earlier one");
        earlier_exists = this_exists;
    }
}

TEST(recovery, names_survive_in_order, NO_DAEMONS)
{
    sweep(make_old, make_names_in_order, check_prefix);
}

static int delete_and_reuse(void)
{
    int err = fs_unlink(ROOT, "d/file");
    return err ? err : write_new("heir", 2, 40 * KIB); /* More than the cache holds. */
}

static void check_no_mixing(bool synced)
{
    if (exists("d/file"))
        check_file("d/file", 1, 3000);
    if (exists("heir") || synced)
        check_file("heir", 2, synced ? 40 * KIB : stat_path("heir").size);
}

TEST(recovery, freed_sectors_wait_for_the_commit, NO_DAEMONS)
{
    sweep(make_old, delete_and_reuse, check_no_mixing);
}

static int cut_and_regrow(void)
{
    struct inode *file = lookup("d/file");
    int err = inode_truncate(file, 700);
    if (!err)
        err = inode_truncate(file, 2000);
    inode_close(file);
    return err ? err : write_new("evictor", 2, 40 * KIB);
}

static void check_tail(bool synced)
{
    struct file *file = open_file("d/file");
    uint32_t size = stat_file(file).size;
    EXPECT(size == 2000 || (!synced && (size == 700 || size == 3000)),
           "after a cut, a truncated file has %u bytes, which it never had or has lost", size);
    check_pattern(file, 1, 0, size == 3000 ? 3000 : 700);
    if (size == 2000)
        check_pattern(file, ZEROS, 700, 1300);
    file_close(file);
}

TEST(recovery, truncation_is_atomic, NO_DAEMONS)
{
    sweep(make_old, cut_and_regrow, check_tail);
}

TEST(recovery, open_deleted_file_is_freed, NO_DAEMONS)
{
    uint32_t free_at_first = free_sectors();
    make_file("large", 1, 200 * KIB);
    struct file *file = open_file("large");
    CHECK_OK(fs_unlink(ROOT, "large"));
    CHECK_OK(fs_sync(test_volume));
    plug_pull_after(0, KEEP_NONE);
    file_close(file);
    cut_and_mount();
    CHECK_EQ(free_sectors(), free_at_first);
}

/* Removes PATH, and cuts the power at the first flush by which the journal's record of that is on
   the disk.  It tries each flush in turn, since right commits differ in how many they make.
   Returns the journal's first sector, and leaves the volume unmounted. */
static sector_t cut_after_the_record(void (*prepare)(void), const char *path, enum survivors kept)
{
    static union sector_bytes sector;
    for (unsigned flushes = 0;; flushes++) {
        reformat(test_disk->sector_count);
        prepare();
        test_remount();
        CHECK_OK(fs_unlink(ROOT, path));
        plug_pull_after(flushes, kept);
        test_try_unmount();
        EXPECT(plug_restore(), "a commit should put a record in the journal, but none was seen");

        CHECK_OK(block_read(test_disk, SUPER_SECTOR, &sector));
        sector_t journal = sector.super.journal_start;
        struct disk_journal header;
        CHECK_OK(block_read(test_disk, journal, &header));
        if (header.count > 0)
            return journal;
    }
}

TEST(recovery, torn_record_is_not_replayed, NO_DAEMONS)
{
    static union sector_bytes zeros;
    sector_t journal = cut_after_the_record(make_old, "d/file", KEEP_ALL);
    CHECK_OK(block_write(test_disk, journal + 2, &zeros));
    test_mount();
    check_file("d/file", 1, 3000);
}

TEST(recovery, format_forgets_a_crashed_volume, NO_DAEMONS)
{
    cut_after_the_record(make_old, "d/file", KEEP_NONE);
    reformat(test_disk->sector_count);
    CHECK_EQ(count_entries("/"), 0);
}

/* ---- Cuts between boots ---- */

static void find_a(void)
{
    check_file("a", 1, 5000);
}

TEST(recovery, write_behind_commits, .second_boot = find_a, .options = "-write-behind=100",
     .exact = true)
{
    make_file("a", 1, 5000);
    uint32_t commits = fs_counters(test_volume).commits;
    CHECK_OK(fs_create(ROOT, "b", 0));
    for (unsigned naps = 0; fs_counters(test_volume).commits == commits;)
        EXPECT(be_patient(&naps), "write-behind should commit a change with no sync, but did not");
    test_cut_power();
}

static void make_50(void)
{
    for (unsigned i = 0; i < 50; i++)
        make_file(TEXT("%u", i), i, 100);
}

static void find_49_and_use_every_slot(void)
{
    EXPECT(!exists("7"), "a removal whose record was durable should be finished by the next mount");
    CHECK_EQ(count_entries("/"), 49);
    for (unsigned round = 0; round < 8; round++)
        for (unsigned i = 0; i < SLOTS; i++)
            EXPECT(!peek_misses(1000 + i) || round < 7, "recovery should leave every slot usable");
}

TEST(recovery, old_record_is_not_replayed, NO_DAEMONS, .second_boot = find_49_and_use_every_slot)
{
    cut_after_the_record(make_50, "7",
                         KEEP_NONE); /* The record is durable, and its homes are not. */
    test_cut_power();
}
