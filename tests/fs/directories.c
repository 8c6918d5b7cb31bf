/* Names within one directory, from none to thousands. */
#include "tests/fs/helpers.h"

TEST(directories, new_root_is_empty)
{
    CHECK_EQ(count_entries("/"), 0);
    CHECK_EQ(stat_path("/").links, 2);
    CHECK_EQ(stat_path("/").sectors, 0);
    CHECK_REFUSED(fs_remove(ROOT, "/"));
    CHECK_EQ(fs_mkdir(ROOT, "/"), -EEXIST);
    CHECK_EQ(try_open("/", OPEN_WRITE), -EISDIR);
}

TEST(directories, listing_gives_names_types_and_numbers)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    CHECK_OK(fs_create(ROOT, "f", 0));
    CHECK_OK(fs_symlink(ROOT, "s", "f"));
    struct file *directory = open_directory("/");
    struct fs_entry entry;
    unsigned types_seen = 0;
    for (unsigned i = 0; i < 3; i++) {
        CHECK_EQ(file_readdir(directory, &entry), 1);
        CHECK_EQ(entry.number, stat_path(entry.name).number);
        CHECK_EQ(entry.type, stat_path(entry.name).type);
        types_seen |= 1U << entry.type;
    }
    CHECK_EQ(types_seen, 1 << TYPE_FILE | 1 << TYPE_DIRECTORY | 1 << TYPE_SYMLINK);
    CHECK_EQ(file_readdir(directory, &entry), 0);
    CHECK_EQ(file_read(directory, &entry, 1), -EISDIR);
    file_close(directory);

    struct file *file = open_file("f");
    CHECK_EQ(file_readdir(file, &entry), -ENOTDIR);
    file_close(file);
}

TEST(directories, refusals_change_nothing)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    make_file("d/f", 1, 100);
    uint32_t before = free_sectors();
    CHECK_EQ(fs_create(ROOT, "d/f", 4096), -EEXIST);
    CHECK_EQ(fs_mkdir(ROOT, "d/f"), -EEXIST);
    CHECK_EQ(fs_symlink(ROOT, "d", "target"), -EEXIST);
    CHECK_EQ(fs_mkdir(ROOT, "x/y"), -ENOENT);
    CHECK_EQ(fs_mkdir(ROOT, "d/f/y"), -ENOTDIR);
    CHECK_EQ(fs_rmdir(ROOT, "d"), -ENOTEMPTY);
    CHECK_EQ(fs_remove(ROOT, "d"), -ENOTEMPTY);
    CHECK_EQ(fs_rmdir(ROOT, "d/f"), -ENOTDIR);
    CHECK_EQ(fs_unlink(ROOT, "d"), -EISDIR);
    CHECK_EQ(fs_unlink(ROOT, "d/x"), -ENOENT);
    CHECK_EQ(free_sectors(), before);
    check_file("d/f", 1, 100);
}

TEST(directories, names_are_any_255_bytes)
{
    const char *names[] = {"a", "A", "ab", "a b", " ", "...", ".a", "\n", "\xff\x01", "a\\b"};
    enum { NAMES = sizeof names / sizeof names[0] };
    for (unsigned i = 0; i < NAMES; i++)
        make_file(names[i], i, 10);
    make_file(long_name(0, 254), 254, 10);
    CHECK_EQ(fs_create(ROOT, long_name(0, 256), 0), -ENAMETOOLONG);
    EXPECT(!exists(long_name(0, 255)), "a name that is too long should be refused, not cut");
    make_file(long_name(0, 255), 255, 10);
    CHECK_EQ(try_open(long_name(0, 256), OPEN_READ), -ENAMETOOLONG);

    test_remount();
    CHECK_EQ(count_entries("/"), NAMES + 2);
    for (unsigned i = 0; i < NAMES; i++)
        check_file(names[i], i, 10);
    check_file(long_name(0, 254), 254, 10);
    check_file(long_name(0, 255), 255, 10);
}

TEST(directories, lookup_among_thousands_reads_a_handful, NO_DAEMONS)
{
    enum { NAMES = 3000 };
    struct file *file = new_file("target");
    for (unsigned i = 0; i < NAMES; i++)
        CHECK_OK(fs_link(ROOT, TEXT("name-%u", i), file_inode(file)));
    CHECK_EQ(stat_file(file).links, NAMES + 1);
    file_close(file);
    CHECK_EQ(count_entries("/"), NAMES + 1);
    for (unsigned i = 0; i < 2 * NAMES; i += 97) {
        start_cold();
        CHECK_EQ(exists(TEXT("name-%u", i)), i < NAMES);
        CHECK_RANGE(probe_sectors(PROBE_READ), 1, 5);
    }
}

TEST(directories, agrees_with_a_set)
{
    enum { NAMES = 250 };
    static bool present[NAMES];
    uint32_t before = free_sectors(), state = test_seed, count = 0;
    for (unsigned step = 0; step < 1200; step++) {
        unsigned number = test_random(&state, NAMES);
        const char *name = long_name(number, 4 + number * number % 252);
        if (test_random(&state, 3)) {
            CHECK_EQ(fs_create(ROOT, name, 0), present[number] ? -EEXIST : 0);
            count += !present[number];
            present[number] = true;
        } else {
            CHECK_EQ(fs_unlink(ROOT, name), present[number] ? 0 : -ENOENT);
            count -= present[number];
            present[number] = false;
        }
    }
    CHECK_EQ(count_entries("/"), count);
    CHECK_EQ(stat_path("/").size, count);
    for (unsigned number = 0; number < NAMES; number++)
        CHECK_EQ(fs_unlink(ROOT, long_name(number, 4 + number * number % 252)),
                 present[number] ? 0 : -ENOENT);
    CHECK_EQ(free_sectors(), before - stat_path("/").sectors);
}

TEST(directories, emptied_directory_gives_all_back)
{
    uint32_t before = free_sectors();
    struct inode *directory;
    CHECK_OK(fs_make(ROOT, "d", &(struct fs_template){.type = TYPE_DIRECTORY}, &directory));
    for (unsigned i = 0; i < 150; i++)
        CHECK_OK(fs_mkdir(directory, long_name(i, NAME_LENGTH_MAX)));
    CHECK_EQ(stat_path("d").links, 2 + 150);
    for (unsigned i = 0; i < 150; i++) {
        CHECK_EQ(fs_rmdir(ROOT, "d"), -ENOTEMPTY);
        CHECK_OK(fs_rmdir(directory, long_name(i, NAME_LENGTH_MAX)));
    }
    CHECK_EQ(stat_path("d").links, 2);
    inode_close(directory);
    CHECK_OK(fs_rmdir(ROOT, "d"));
    CHECK_EQ(free_sectors(), before);
}
