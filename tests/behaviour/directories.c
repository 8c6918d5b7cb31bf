/* The names in a directory. */
#include "tests/behaviour/helpers.h"
#include "tests/framework/venue.h"

TEST(directories, listing_agrees_with_lookups)
{
    CHECK_EQ(count_entries("/"), 0);
    make_tree();
    CHECK_OK(fs_create(ROOT, "a/f", 0));
    CHECK_EQ(stat_path("a/b").type, TYPE_DIRECTORY);
    CHECK_EQ(stat_path("a/f").type, TYPE_FILE);
    EXPECT(stat_path("a/f").number != stat_path("a/b/f").number, "two files have one number");

    struct fs_entry entries[2];
    uint64_t position = 0;
    for (unsigned i = 0; i < 2; i++) { /* As the shell does, it goes on from a saved position. */
        struct file *directory = open_directory("a");
        file_seek(directory, position);
        CHECK_EQ(file_readdir(directory, &entries[i]), 1);
        position = file_tell(directory);
        file_close(directory);
        CHECK_EQ(entries[i].number, stat_path(TEXT("a/%.9s", entries[i].name)).number);
        CHECK_EQ(entries[i].type, stat_path(TEXT("a/%.9s", entries[i].name)).type);
    }
    EXPECT(entries[0].number != entries[1].number, "%s was listed twice", entries[0].name);
    CHECK_EQ(count_entries("a"), 2);
}

TEST(directories, wrong_kind_of_object_is_refused)
{
    make_tree();
    CHECK_EQ(fs_create(ROOT, "a/b/f", 4096), -EEXIST);
    CHECK_EQ(fs_mkdir(ROOT, "a/b/f"), -EEXIST);
    CHECK_EQ(fs_create(ROOT, "a/b", 0), -EEXIST);
    CHECK_EQ(fs_mkdir(ROOT, "x/y"), -ENOENT);
    CHECK_EQ(fs_mkdir(ROOT, "a/b/f/y"), -ENOTDIR);
    CHECK_EQ(fs_create(ROOT, "a/b/f/y", 0), -ENOTDIR);
    CHECK_EQ(fs_remove(ROOT, "a/b/f/y"), -ENOTDIR);
    CHECK_EQ(fs_remove(ROOT, "a/b"), -ENOTEMPTY);
    CHECK_EQ(fs_remove(ROOT, "a"), -ENOTEMPTY);
    CHECK_EQ(fs_remove(ROOT, "a/x"), -ENOENT);
    CHECK_EQ(try_open("a", OPEN_WRITE), -EISDIR);

    struct file *directory = open_directory("a"), *file = open_file("a/b/f");
    struct fs_entry entry;
    CHECK_EQ(file_read(directory, &entry, 1), -EISDIR);
    CHECK_EQ(file_readdir(file, &entry), -ENOTDIR);
    file_close(directory);
    file_close(file);
    check_file("a/b/f", 1, 100);
}

TEST(directories, names_are_kept_whole_or_refused)
{
    const char *odd[] = {"a", "A", "ab", "a b", " ", "...", ".a", "..a", "\xff\x01", "a\\b"};
    enum { ODD = sizeof odd / sizeof odd[0], LENGTH_NEEDED = COURSE_LONGEST_NAME };
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct inode *directory = lookup("d");
    for (unsigned i = 0; i < ODD; i++)
        CHECK_OK(fs_create(directory, odd[i], i));
    unsigned length = LENGTH_NEEDED;
    int err = 0;
    for (; length <= NAME_LENGTH_MAX + 1 && !err; length += length < 70 || length > 224 ? 1 : 31)
        err = fs_create(directory, long_name(0, length), length);
    EXPECT(err == -ENAMETOOLONG, "a name that is too long should give ENAMETOOLONG, not %d", err);
    CHECK_EQ(resolve(directory, long_name(0, NAME_LENGTH_MAX + 1)), -ENAMETOOLONG);
    inode_close(directory);

    test_remount();
    directory = lookup("d");
    struct fs_stat stat;
    for (unsigned i = 0; i < ODD; i++) {
        CHECK_OK(fs_stat(directory, odd[i], false, &stat));
        CHECK_EQ(stat.size, i);
    }
    CHECK_OK(fs_stat(directory, long_name(0, LENGTH_NEEDED), false, &stat));
    struct file *listing = open_directory("d");
    for (struct fs_entry entry; file_readdir(listing, &entry) == 1;) {
        CHECK_OK(fs_stat(directory, entry.name, false, &stat));
        EXPECT(stat.size < ODD || stat.size == strlen(entry.name),
               "a name of %u bytes is listed as \"%s\"", stat.size, entry.name);
    }
    file_close(listing);
    inode_close(directory);
}

TEST(directories, names_come_and_go)
{
    enum { NAMES = 120 };
    static bool present[NAMES];
    uint32_t state = test_seed, count = 0;
    CHECK_OK(fs_mkdir(ROOT, "d"));
    for (unsigned step = 0; step < 800; step++) {
        unsigned number = test_random(&state, NAMES);
        const char *path = TEXT("d/%s", long_name(number, 4 + number % 21));
        bool adds = test_random(&state, 3) > 0;
        if (!adds)
            CHECK_EQ(fs_remove(ROOT, path), present[number] ? 0 : -ENOENT);
        else if (number % 2)
            CHECK_EQ(fs_create(ROOT, path, 0), present[number] ? -EEXIST : 0);
        else
            CHECK_EQ(fs_mkdir(ROOT, path), present[number] ? -EEXIST : 0);
        count += adds - present[number];
        present[number] = adds;
    }
    test_remount();
    CHECK_EQ(count_entries("d"), count);
    for (unsigned number = 0; number < NAMES; number++)
        CHECK_EQ(fs_remove(ROOT, TEXT("d/%s", long_name(number, 4 + number % 21))),
                 present[number] ? 0 : -ENOENT);
    CHECK_OK(fs_remove(ROOT, "d"));
}

TEST(directories, listing_beside_changes_misses_nothing)
{
    enum { STEADY = 150, PASSING = 1000 };
    static uint8_t seen[STEADY];
    for (unsigned i = 0; i < STEADY; i++)
        CHECK_OK(fs_create(ROOT, long_name(i, 12), 0));
    struct file *directory = open_directory("/");
    struct fs_entry entry;
    for (unsigned next = PASSING; file_readdir(directory, &entry) == 1;) {
        unsigned number = number_in(entry.name);
        if (number < STEADY) {
            seen[number]++;
            for (unsigned i = 0; i < 2; i++)
                CHECK_OK(fs_create(ROOT, long_name(next++, 24), 0));
        }
        if (number % 2)
            CHECK_OK(fs_remove(ROOT, entry.name));
    }
    file_close(directory);
    for (unsigned i = 0; i < STEADY; i++)
        EXPECT(seen[i] == 1,
               "a name that was there all along should be listed once, but %s was listed %u times",
               long_name(i, 12), seen[i]);
}

enum { FILES = 150 };

static void find_survivors_and_add_more(void)
{
    for (unsigned i = 0; i < FILES; i += 3) /* These must not land on the old ones. */
        make_file(TEXT("%u", i), FILES + i, 2000);
    for (unsigned i = 0; i < FILES; i++)
        i % 3 ? check_file(TEXT("%u", i), i, i * 20) : check_file(TEXT("%u", i), FILES + i, 2000);
    CHECK_EQ(count_entries("/"), FILES);
}

TEST(persistence, free_map_and_large_directory, .second_boot = find_survivors_and_add_more)
{
    for (unsigned i = 0; i < FILES; i++)
        make_file(TEXT("%u", i), i, i * 20);
    for (unsigned i = 0; i < FILES; i += 3)
        CHECK_OK(fs_remove(ROOT, TEXT("%u", i)));
}

TEST(cache, open_files_take_no_slot)
{
    enum { OPEN_FILES = 3 * SLOTS };
    struct file *files[OPEN_FILES];
    for (unsigned i = 0; i < OPEN_FILES; i++) {
        files[i] = new_file(TEXT("%u", i));
        write_pattern(files[i], i, 0, 100);
    }
    for (unsigned i = 0; i < OPEN_FILES; i++) {
        check_pattern(files[i], i, 0, 100);
        file_close(files[i]);
    }
}

/* Makes a small tree, is refused in every way, and removes the tree again. */
static void make_and_remove_tree(void)
{
    make_tree();
    for (unsigned i = 0; i < 20; i++)
        CHECK_OK(fs_mkdir(ROOT, TEXT("a/%s", long_name(i, 24))));
    CHECK_EQ(fs_mkdir(ROOT, "a/b"), -EEXIST);
    CHECK_EQ(fs_create(ROOT, "a/b/f", 1000), -EEXIST);
    CHECK_EQ(resolve(ROOT, "a/b/x/y"), -ENOENT);
    CHECK_EQ(resolve(ROOT, "a/b/f/y"), -ENOTDIR);
    CHECK_EQ(resolve(ROOT, "a/b/f/"), -ENOTDIR);
    CHECK_EQ(fs_remove(ROOT, "a/b"), -ENOTEMPTY);
    CHECK_REFUSED(fs_remove(ROOT, "a/b/"));
    CHECK_REFUSED(fs_remove(ROOT, "a/b/.."));
    CHECK_REFUSED(fs_mkdir(ROOT, "a/b/"));
    struct inode *cwd = lookup("a/b/../b");
    for (unsigned i = 0; i < 20; i++)
        CHECK_OK(fs_remove(cwd, TEXT("../%s", long_name(i, 24))));
    CHECK_OK(fs_remove(cwd, "f"));
    CHECK_OK(fs_remove(ROOT, "a/b"));
    CHECK_EQ(fs_create(cwd, "late", 0), -ENOENT);
    inode_close(cwd);
    remove_and_sync("a");
}

TEST(directories, removed_trees_give_all_space_back, .disk_sectors = 2048)
{
    make_and_remove_tree();
    uint32_t before = room_left();
    for (unsigned round = 0; round < 10; round++)
        make_and_remove_tree();
    expect_no_leak(before, "a tree was made and removed ten times");
}

TEST(directories, entries_of_removed_names_are_reused, .disk_sectors = 2048)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    uint32_t before = 0;
    for (unsigned i = 0; i < 1000; i++) {
        if (i % 100 == 0)
            CHECK_OK(fs_sync(test_volume));
        if (i == 200)
            before = room_left();
        CHECK_OK(fs_create(ROOT, TEXT("d/%s", long_name(i, 24)), 0));
        CHECK_OK(fs_remove(ROOT, TEXT("d/%s", long_name(i, 24))));
    }
    expect_no_leak(before, "800 more names were made and removed, one at a time");
}

TEST(robustness, unmount_frees_all_memory)
{
    size_t in_use[2];
    for (unsigned round = 0; round < 2; round++) { /* What is allocated only once is no leak. */
        make_and_remove_tree();
        test_unmount();
        in_use[round] = venue_memory_in_use();
        test_mount();
    }
    EXPECT(in_use[1] <= in_use[0], "more memory is in use after each unmount, so something is "
                                   "never freed; is every inode closed, even when a call fails?");
}
