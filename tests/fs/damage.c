/* Damaged volumes and short memory: each gives a named error, never a panic. */
#include "filesys/format/seal.h"
#include "filesys/format/validate.h"
#include "filesys/fsck/fsck.h"
#include "tests/fs/helpers.h"

static sector_t loaded;
static union sector_bytes copy;

/* Unmounts, and reads SECTOR into COPY. */
static void load(sector_t sector)
{
    if (test_volume)
        test_unmount();
    loaded = sector;
    CHECK_OK(block_read(test_disk, sector, &copy));
}

static void store(void)
{
    CHECK_OK(block_write(test_disk, loaded, &copy));
}

/* With a good checksum, so that only a look at the fields can find the damage. */
static void store_sealed(enum sector_kind kind)
{
    struct geometry geometry;
    CHECK_OK(superblock_read(test_disk, &geometry));
    seal_sector(&geometry, kind, loaded, &copy);
    store();
}

static void ignore_fault(void *context, const char *fault)
{
}

/* Checks that fsck sees the damage too, and starts afresh. */
static void discard_damaged_volume(void)
{
    int err = test_try_unmount();
    CHECK(err == 0 || err == -EROFS || err == -EIO || err == -ECORRUPT);
    CHECK(fsck_check(test_disk, ignore_fault, NULL, NULL) > 0);
    reformat(test_disk->sector_count);
}

static int read_whole(const char *path)
{
    struct file *file;
    int result = file_open(ROOT, path, OPEN_READ, &file);
    if (result)
        return result;
    char bytes[SECTOR_SIZE];
    while ((result = file_read(file, bytes, sizeof bytes)) > 0)
        continue;
    file_close(file);
    return result;
}

TEST(robustness, damaged_inode_turns_the_volume_read_only)
{
    for (unsigned damage = 0; damage < 5; damage++) {
        make_file("good", 1, 1000);
        make_file("bad", 2, sectors(10));
        load(stat_path("bad").number);
        if (damage == 0)
            copy.inode.uid ^= 1;
        else if (damage == 1)
            copy.inode.size = UINT32_MAX;
        else if (damage == 2)
            copy.inode.type = TYPE_END;
        else
            copy.inode.pointers[1] = damage == 3 ? test_disk->sector_count : FREEMAP_START;
        damage == 0 ? store() : store_sealed(KIND_INODE);

        test_mount();
        CHECK_EQ(read_whole("bad"), -ECORRUPT);
        CHECK(fs_usage(test_volume).read_only);
        CHECK_EQ(fs_mkdir(ROOT, "d"), -EROFS);
        check_file("good", 1, 1000);
        discard_damaged_volume();
    }
}

TEST(robustness, wild_pointer_in_an_index_is_not_followed)
{
    for (unsigned damage = 0; damage < 4; damage++) {
        make_file("bad", 1, sectors(10));
        load(stat_path("bad").number);
        load(copy.inode.pointers[DIRECT_POINTERS]);
        sector_t wrong[] = {FREEMAP_START, test_disk->sector_count, copy.index.pointers[2] ^ 1,
                            NO_SECTOR};
        copy.index.pointers[2] = wrong[damage];
        damage < 2 ? store_sealed(KIND_INDEX) : store();
        test_mount();
        CHECK_EQ(read_whole("bad"), -ECORRUPT);
        discard_damaged_volume();
    }
}

TEST(robustness, zeroed_size_is_harmless)
{
    make_file("a", 1, sectors(10));
    load(stat_path("a").number);
    copy.inode.size = 0;
    store_sealed(KIND_INODE);
    test_mount();
    int result = read_whole("a");
    CHECK(result == 0 || result == -ECORRUPT);
    discard_damaged_volume();
}

TEST(robustness, shared_sector_is_not_freed_twice)
{
    make_file("a", 1, SECTOR_SIZE);
    make_file("b", 2, SECTOR_SIZE);
    sector_t second = stat_path("b").number;
    load(stat_path("a").number);
    sector_t shared = copy.inode.pointers[0];
    load(second);
    copy.inode.pointers[0] = shared;
    store_sealed(KIND_INODE);

    test_mount();
    CHECK_OK(fs_unlink(ROOT, "a"));
    CHECK_OK(fs_sync(test_volume));
    struct file *file = open_file("b");
    CHECK_EQ(file_truncate(file, 0), -ECORRUPT);
    file_close(file);
    discard_damaged_volume();
}

TEST(robustness, looped_directory_does_not_hang)
{
    CHECK_OK(fs_mkdir(ROOT, "a"));
    CHECK_OK(fs_mkdir(ROOT, "a/b"));
    CHECK_OK(fs_mkdir(ROOT, "c"));
    sector_t child = stat_path("a/b").number;
    load(stat_path("a").number);
    copy.inode.parent = child;
    store_sealed(KIND_INODE);

    test_mount();
    struct inode *looped;
    CHECK_EQ(fs_lookup(ROOT, "a/b", false, &looped), -ECORRUPT);
    CHECK_EQ(fs_rename(ROOT, "c", ROOT, "a/b/c", false), -ECORRUPT);
    discard_damaged_volume();
}

TEST(robustness, foreign_disk_is_left_alone)
{
    load(SUPER_SECTOR);
    struct disk_super good = copy.super;
    const int errors[] = {-EMEDIUMTYPE, -EPROTONOSUPPORT, -EPROTONOSUPPORT, -ECORRUPT};
    for (unsigned damage = 0; damage < 4; damage++) {
        copy.super = good;
        copy.super.seal.magic += damage == 0;
        copy.super.version += damage == 1;
        copy.super.features |= damage == 2;
        copy.super.free_sectors -= damage == 3;
        store();
        probe_reset();
        CHECK_EQ(fs_mount(test_disk, &test_options, &test_volume), errors[damage]);
        CHECK_EQ(probe_commands(PROBE_WRITE), 0);
    }
    copy.super = good;
    store();
}

static int mount_create_and_rename(void)
{
    struct volume *volume;
    int err = fs_mount(test_disk, &test_options, &volume);
    if (err)
        return err;
    struct file *file = NULL;
    err = file_open(fs_root(volume), "link/f", OPEN_WRITE | OPEN_CREATE, &file);
    file_close(file);
    if (!err)
        err = fs_rename(fs_root(volume), "link/f", fs_root(volume), "g", true);
    CHECK_OK(fs_unmount(volume));
    return err;
}

TEST(robustness, each_allocation_may_fail)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    CHECK_OK(fs_symlink(ROOT, "link", "d"));
    test_unmount();
    for (unsigned n = 1;; n++) {
        test_fail_allocation(n);
        int err = mount_create_and_rename();
        if (!test_fail_allocation(0)) {
            CHECK_OK(err);
            CHECK(n > 3);
            break;
        }
        CHECK_EQ(err, -ENOMEM);
        test_fsck();
    }
}

TEST(robustness, busy_volume_stays_mounted)
{
    struct file *file = new_file("a");
    CHECK_EQ(fs_unmount(test_volume), -EBUSY);
    write_pattern(file, 1, 0, 1000);
    file_close(file);
    test_remount();
    check_file("a", 1, 1000);
}

TEST(robustness, flipped_bit_in_the_free_map_costs_no_file,
     .prints = "does not match the free count")
{
    /* A bitmap with a right seal may still be out of date, and then only the count shows it. */
    for (unsigned is_sealed = 0; is_sealed < 2; is_sealed++) {
        make_file("alice", 1, SECTOR_SIZE);
        sector_t number = stat_path("alice").number;
        load(FREEMAP_START);
        copy.bitmap.words[number / 32] ^= 1U << number % 32;
        if (!is_sealed) /* The count stays right. */
            copy.bitmap.words[number / 32 + 1] ^= 1;
        is_sealed ? store_sealed(KIND_BITMAP) : store();
        test_mount();
        CHECK_EQ(fs_create(ROOT, "new", 0), -ECORRUPT);
        check_file("alice", 1, SECTOR_SIZE);
        discard_damaged_volume();
    }
}
