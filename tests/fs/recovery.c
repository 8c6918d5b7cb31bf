/* Power cuts.  The writes that no flush has covered are lost, as they may be on a real disk. */
#include "tests/behaviour/recorder.h"
#include "tests/fs/helpers.h"

/* ---- A cut at each flush of one change, and then at each flush of its recovery ---- */

/* Leaves the volume mounted, after a recovery that was cut at its first flush, then one that was
   cut at its second, and so on until one has no flush left to cut. */
static void recover_with_cuts(void)
{
    for (unsigned flushes = 0, was_cut = true; was_cut; flushes++) {
        struct recording *recovery = recording_start();
        test_mount();
        recording_stop();
        unsigned moment = recording_next_flush(recovery, 0), end = recording_length(recovery);
        for (unsigned passed = 0; passed < flushes && moment < end; passed++)
            moment = recording_next_flush(recovery, moment + 1);
        was_cut = moment < end;
        if (was_cut)
            recording_restore(recovery, moment, flushes % 2 ? KEEP_LAST_COMMAND : LOSE_ALL);
        recording_free(recovery);
    }
    test_fsck();
    test_mount();
}

/* Records CHANGE and a sync, and sets *SYNCED to the moment at which that had returned. */
static struct recording *record(void (*prepare)(void), void (*change)(void), unsigned *synced)
{
    recorder_attach();
    prepare();
    test_remount();
    CHECK_OK(fs_sync(test_volume)); /* A recording must begin on a disk that is durable. */
    struct recording *recording = recording_start();
    change();
    CHECK_OK(fs_sync(test_volume));
    *synced = recording_length(recording);
    recording_stop();
    return recording;
}

/* CHECK is told whether the sync had returned by the time of the cut. */
static void sweep(void (*prepare)(void), void (*change)(void), void (*check)(bool synced))
{
    unsigned synced;
    struct recording *recording = record(prepare, change, &synced);
    for (unsigned moment = 0; moment <= recording_length(recording); moment++) {
        moment = recording_next_flush(recording, moment);
        for (uint32_t chance = 0; chance < FIXED_CHANCES; chance++) {
            recording_restore(recording, moment, chance);
            recover_with_cuts();
            check(moment >= synced);
            test_unmount();
        }
    }
    recording_free(recording);
    recorder_detach();
}

static void make_old(void)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    make_file("d/file", 1, 3000);
}

static void replace_old(void)
{
    make_file("draft", 2, 5000);
    CHECK_OK(fs_rename(ROOT, "draft", ROOT, "d/file", true));
}

static void check_old_or_new(bool synced)
{
    bool is_new = stat_path("d/file").size == 5000;
    EXPECT(is_new || !synced, "a rename that had been synced was undone by a cut");
    check_file("d/file", is_new ? 2 : 1, is_new ? 5000 : 3000);
    EXPECT(!(is_new && exists("draft")), "a cut left a rename half done: both names exist");
}

TEST(recovery, replaced_file_is_whole, NO_DAEMONS, ON_THE_RECORDER)
{
    sweep(make_old, replace_old, check_old_or_new);
}

static void make_names_in_order(void)
{
    for (unsigned i = 0; i < 6; i++) {
        CHECK_OK(fs_mkdir(ROOT, TEXT("%s%u", i % 2 ? "d/" : "", i)));
        if (i % 2)
            CHECK_OK(fs_sync(test_volume));
    }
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

TEST(recovery, names_survive_in_order, NO_DAEMONS, ON_THE_RECORDER)
{
    sweep(make_old, make_names_in_order, check_prefix);
}

static void delete_and_reuse(void)
{
    CHECK_OK(fs_unlink(ROOT, "d/file"));
    make_file("heir", 2, 40 * KIB); /* More than the cache holds. */
}

static void check_no_mixing(bool synced)
{
    if (exists("d/file"))
        check_file("d/file", 1, 3000);
    if (exists("heir") || synced)
        check_file("heir", 2, synced ? 40 * KIB : stat_path("heir").size);
}

TEST(recovery, freed_sectors_wait_for_the_commit, NO_DAEMONS, ON_THE_RECORDER)
{
    sweep(make_old, delete_and_reuse, check_no_mixing);
}

static void cut_and_regrow(void)
{
    struct inode *file = lookup("d/file");
    CHECK_OK(inode_truncate(file, 700));
    CHECK_OK(inode_truncate(file, 2000));
    inode_close(file);
    make_file("evictor", 2, 40 * KIB);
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

TEST(recovery, truncation_is_atomic, NO_DAEMONS, ON_THE_RECORDER)
{
    sweep(make_old, cut_and_regrow, check_tail);
}

TEST(recovery, open_deleted_file_is_freed, NO_DAEMONS, ON_THE_RECORDER)
{
    recorder_attach();
    uint32_t free_at_first = free_sectors();
    cut_while_a_removed_file_is_open(200 * KIB);
    recover_with_cuts();
    CHECK_EQ(free_sectors(), free_at_first);
    recorder_detach();
}

static void remove_old(void)
{
    CHECK_OK(fs_unlink(ROOT, "d/file"));
}

/* Removes d/file, and cuts the power at the first flush by which the journal's record of that is on
   the disk.  It tries each flush in turn, since right commits differ in how many they make.
   Returns the journal's first sector, and leaves the volume unmounted. */
static sector_t cut_after_the_record(void (*prepare)(void), uint32_t chance)
{
    static union sector_bytes super, header;
    unsigned synced;
    struct recording *recording = record(prepare, remove_old, &synced);
    CHECK_OK(block_read(test_disk, SUPER_SECTOR, &super));
    for (unsigned moment = 0; moment <= recording_length(recording); moment++) {
        moment = recording_next_flush(recording, moment);
        recording_restore(recording, moment, chance);
        CHECK_OK(block_read(test_disk, super.super.journal_start, &header));
        if (header.journal.count > 0)
            break;
    }
    EXPECT(header.journal.count > 0,
           "a commit should put a record in the journal, but none was seen");
    recording_free(recording);
    return super.super.journal_start;
}

TEST(recovery, torn_record_is_not_replayed, NO_DAEMONS, ON_THE_RECORDER)
{
    static union sector_bytes zeros;
    sector_t journal = cut_after_the_record(make_old, LOSE_NONE);
    CHECK_OK(block_write(test_disk, journal + 2, &zeros));
    test_mount();
    check_file("d/file", 1, 3000);
    recorder_detach();
}

TEST(recovery, format_forgets_a_crashed_volume, NO_DAEMONS, ON_THE_RECORDER)
{
    cut_after_the_record(make_old, LOSE_ALL);
    reformat(test_disk->sector_count);
    CHECK_EQ(count_entries("/"), 0);
    recorder_detach();
}

static void make_50_more(void)
{
    make_old();
    for (unsigned i = 0; i < 50; i++)
        make_file(TEXT("d/%u", i), i, 100);
}

TEST(recovery, old_record_is_not_replayed, NO_DAEMONS, ON_THE_RECORDER)
{
    cut_after_the_record(make_50_more, LOSE_ALL); /* The record is durable, and its homes not. */
    test_mount();
    EXPECT(!exists("d/file"), "the next mount should finish a removal whose record was durable");
    CHECK_EQ(count_entries("d"), 50);
    for (unsigned round = 0; round < 8; round++)
        for (unsigned i = 0; i < SLOTS; i++)
            EXPECT(!peek_misses(1000 + i) || round < 7, "recovery should leave every slot usable");
    recorder_detach();
}
