/* A call that is refused changes nothing and loses nothing.  Each is repeated until the loss of one
   sector or inode would show.  That is measured before any remount, which could hide it. */
#include "tests/behaviour/helpers.h"
#include "tests/framework/venue.h"

#define SMALL_DISK .disk_sectors = 2048

static void remove_numbered(const char *prefix, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        CHECK_OK(fs_remove(ROOT, TEXT("%s%u", prefix, i)));
}

/* The root need not shrink, and where a name goes may depend on the name.  So the root first gets
   room for the very names that a test will use. */
static uint32_t room_beside(const char *prefix, unsigned count, const char *const others[])
{
    for (unsigned i = 0; i < count; i++)
        CHECK_OK(fs_create(ROOT, TEXT("%s%u", prefix, i), 0));
    for (unsigned i = 0; others[i]; i++)
        CHECK_OK(fs_create(ROOT, others[i], 0));
    remove_numbered(prefix, count);
    for (unsigned i = 0; others[i]; i++)
        CHECK_OK(fs_remove(ROOT, others[i]));
    return room_left();
}

static void expect_no_room(int result, const char *what)
{
    EXPECT(result == -ENOSPC || result == -EFBIG, "%s should give ENOSPC or EFBIG, but gave %d",
           what, result);
}

/* The write may store all, a first part or nothing, and the file's size must agree with it. */
static void write_what_fits(struct file *file, uint32_t offset, uint32_t size)
{
    uint32_t old_size = stat_file(file).size;
    int result = try_write(file, 2, offset, size);
    if (result <= 0)
        expect_no_room(result, "a write that stores nothing");
    uint32_t end = result > 0 ? offset + (uint32_t)result : 0;
    CHECK_EQ(stat_file(file).size, end > old_size ? end : old_size);
    if (result > 0)
        check_pattern(file, 2, offset, (uint32_t)result);
}

TEST(robustness, refused_write_harms_nothing, SMALL_DISK)
{
    uint32_t before = room_left();
    make_file("a", 1, 3000);
    struct file *file = open_file("a"), *program;
    char byte = 'x';
    for (unsigned round = 0; round < 12; round++) {
        /* These offsets would be small if they were cut to 32 bits, or wrapped. */
        expect_no_room(file_write_at(file, &byte, 1, 1ULL << 32), "a write at 4 GiB");
        expect_no_room(file_write_at(file, &byte, 1, UINT64_MAX), "a write at the last offset");
        CHECK_EQ(file_read_at(file, &byte, 1, 1ULL << 32), 0);
        file_deny_write(program = open_file("a"));
        CHECK_EQ(try_write(file, 2, 2000 + round * 10 * KIB, 2000), -ETXTBSY);
        file_close(program);
    }
    file_close(file);
    check_file("a", 1, 3000);
    CHECK_OK(fs_remove(ROOT, "a"));

    for (unsigned round = 0; round < 6; round++) { /* With holes, these fit. */
        write_what_fits(file = new_file("a"), 6 * MIB, 1);
        file_close(file);
        remove_and_sync("a");
    }
    expect_no_leak(before, "writes that did not fit");
}

TEST(robustness, refused_writes_lose_no_space, SMALL_DISK)
{
    enum { ROUNDS = 36, PLACES = 3 };
    static const uint32_t places[PLACES] = {0, 100 * KIB, 700 * KIB}; /* Ever more indexes away. */
    uint32_t before = room_beside("", ROUNDS, (const char *[]){"filler", NULL});
    for (unsigned i = 0; i < ROUNDS; i++)
        make_file(TEXT("%u", i), 1, sectors(i % 4));
    struct file *filler = new_file("filler");

    /* Each round frees a few sectors, so that the space runs out at each step of some write. */
    for (unsigned i = 0; i < ROUNDS; i++) {
        grow_until_full(filler);
        remove_and_sync(TEXT("%u", i));
        int err = fs_create(ROOT, TEXT("%u", i), 0);
        if (err) {
            expect_no_room(err, "creating a file on a full disk");
            continue;
        }
        struct file *file = open_file(TEXT("%u", i));
        for (unsigned attempt = 0; attempt < 3; attempt++)
            write_what_fits(file, places[i % PLACES] + attempt * 5000, 5000);
        file_close(file);
        CHECK_OK(fs_remove(ROOT, TEXT("%u", i)));
    }
    file_close(filler);
    CHECK_OK(fs_remove(ROOT, "filler"));
    expect_no_leak(before, "writes were refused on a full disk");
}

/* Makes files until one is refused, and removes them again. */
static void create_until_refused(unsigned most)
{
    unsigned made = 0;
    int err = 0;
    while (made < most && (err = fs_create(ROOT, TEXT("%u", made), 3000)) == 0)
        made++;
    EXPECT(!err || err == -ENOSPC, "creating a file on a full disk gave: %s", strerror(-err));
    EXPECT(!exists(TEXT("%u", made)), "a file exists although creating it failed");
    remove_numbered("", made);
}

TEST(robustness, full_disk_loses_nothing, SMALL_DISK)
{
    enum { MOST = 40, SPARES = 6 };
    static const char *const names[] = {"a", "b", "c", "d", "e", "f", "kept", "filler", NULL};
    uint32_t before = room_beside("", MOST, names);
    for (unsigned i = 0; i < SPARES; i++)
        make_file(names[i], i, sectors(i));
    make_file("kept", 1, 5000);
    struct file *filler = new_file("filler");
    grow_until_full(filler);
    file_close(filler);
    for (unsigned i = 0; i < SPARES; i++) { /* Each time, the space runs out at another step. */
        create_until_refused(MOST);
        remove_and_sync(names[i]);
    }
    CHECK_OK(fs_remove(ROOT, "filler"));
    test_remount();
    check_file("kept", 1, 5000);
    CHECK_OK(fs_remove(ROOT, "kept"));
    expect_no_leak(before, "files were refused on a full disk");
}

/* ---- Names.  No design has more inodes than sectors, so this many leaks would use up all. ---- */

enum { REPEATS = 2048, PROMISED_FILES = MIB / (4 * KIB) - 2 }; /* Less the root and one below. */

static void expect_room_for_promised_files(const char *after)
{
    CHECK_OK(fs_sync(test_volume));
    CHECK_OK(fs_mkdir(ROOT, "d"));
    for (unsigned i = 0; i < PROMISED_FILES; i++) {
        int err = fs_create(ROOT, TEXT("d/%u", i), 0);
        EXPECT(!err, "a disk of 1 MiB should hold %u files, but after %s, number %u gave: %s",
               PROMISED_FILES, after, i + 1, strerror(-err));
    }
}

static int make_either(struct inode *at, const char *path, unsigned turn)
{
    return turn % 2 ? fs_mkdir(at, path) : fs_create(at, path, turn % 4 * 300);
}

TEST(robustness, refused_names_lose_no_inode, SMALL_DISK)
{
    uint32_t before = room_left();
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct inode *removed = lookup("d");
    CHECK_OK(fs_remove(ROOT, "d"));
    CHECK_OK(fs_create(ROOT, "d", 0));
    for (unsigned turn = 0; turn < 2 * REPEATS; turn++) {
        CHECK_EQ(make_either(ROOT, "d", turn), -EEXIST);
        if (turn >= 40)
            continue;
        CHECK_EQ(make_either(removed, "x", turn), -ENOENT);
        CHECK_EQ(make_either(ROOT, "d/x", turn), -ENOTDIR);
        CHECK_EQ(make_either(ROOT, long_name(0, NAME_LENGTH_MAX + 1), turn), -ENAMETOOLONG);
    }
    inode_close(removed);
    CHECK_OK(fs_remove(ROOT, "d"));
    expect_no_leak(before, "names were refused");
    expect_room_for_promised_files("names were refused");
}

/* An inode is free each time, so sooner or later it is the directory that cannot grow. */
TEST(robustness, full_directory_loses_no_inode, SMALL_DISK)
{
    enum { SPARES = 64 };
    uint32_t before = room_beside("", SPARES, (const char *[]){"d", "filler", NULL});
    CHECK_OK(fs_mkdir(ROOT, "d"));
    for (unsigned i = 0; i < SPARES; i++)
        CHECK_OK(fs_create(ROOT, TEXT("%u", i), 0));
    struct file *filler = new_file("filler");
    grow_until_full(filler);
    file_close(filler);

    unsigned made = 0;
    for (unsigned i = 0; i < SPARES; i++) {
        remove_and_sync(TEXT("%u", i));
        for (unsigned turn = 0; turn < 2 * REPEATS / SPARES; turn++) {
            const char *path = TEXT("d/%s", long_name(made, 24));
            made += WON(turn % 2 ? fs_mkdir(ROOT, path) : fs_create(ROOT, path, 0), -ENOSPC);
        }
    }
    CHECK_EQ(count_entries("d"), made);
    CHECK_OK(fs_remove(ROOT, "filler"));
    while (made-- > 0)
        CHECK_OK(fs_remove(ROOT, TEXT("d/%s", long_name(made, 24))));
    CHECK_OK(fs_remove(ROOT, "d"));
    expect_no_leak(before, "names were refused on a full disk");
    expect_room_for_promised_files("names were refused on a full disk");
}

/* ---- Memory.  Each allocation that a call makes fails in turn. ---- */

static struct inode *inode;
static struct file *opened;

static int take_step(unsigned step)
{
    switch (step) {
    case 0:
        return fs_mount(test_disk, &test_options, &test_volume);
    case 1:
        return fs_mkdir(ROOT, "a/b/new");
    case 2:
        return fs_create(ROOT, "a/b/new/f", 100);
    case 3:
        return fs_lookup(ROOT, "a/b/new/f", false, &inode);
    case 4:
        return file_open_inode(inode, OPEN_READ, &opened);
    default:
        return fs_remove(ROOT, "a/b/f");
    }
}

/* If a refused step had changed anything, its next try would give another error. */
static void take_steps(bool is_memory_short)
{
    make_tree();
    test_unmount();
    for (unsigned step = 0; step <= 5; step++) {
        int err = -ENOMEM;
        for (unsigned nth = 1; err == -ENOMEM; nth++) {
            test_fail_allocation(is_memory_short ? nth : 0);
            err = take_step(step);
            bool was_short = test_fail_allocation(0) && is_memory_short;
            EXPECT(!err || (err == -ENOMEM && was_short),
                   "step %u of take_step() gave \"%s\", when memory %s", step, strerror(-err),
                   was_short ? "was short" : "was no longer short");
        }
    }
    check_pattern(opened, ZEROS, 0, 100);
    file_close(opened);
    inode_close(inode);
    for (const char *const *at = (const char *[]){"a/b/new/f", "a/b/new", "a/b", "a", NULL}; *at;)
        CHECK_OK(fs_remove(ROOT, *at++));
}

TEST(robustness, short_memory_changes_nothing, .options = "-write-behind=60000", .exact = true)
{
    size_t in_use[2];
    for (unsigned round = 0; round < 2; round++) {
        take_steps(round == 1);
        test_unmount();
        in_use[round] = venue_memory_in_use();
        test_mount();
    }
    EXPECT(in_use[1] <= in_use[0], "a call that was short of memory kept some, for good");
}
