/* What fs.h promises of single calls, where no other test depends on it. */
#include "tests/behaviour/helpers.h"
#include "tests/behaviour/recorder.h"

TEST(robustness, calls_keep_their_small_promises)
{
    make_sized_file("a", 1, 1000);
    make_sized_file("b", 2, 10);
    sector_t number = stat_path("a").number;
    CHECK_RANGE(number, 1, INT32_MAX);
    CHECK(number != stat_path("b").number);
    test_remount();
    CHECK_EQ(stat_path("a").number, number);
    inode_close(NULL);
    file_close(NULL);

    struct inode *found = ROOT;
    CHECK_EQ(fs_lookup(ROOT, "absent", false, &found), -ENOENT);
    EXPECT(found == ROOT, "a lookup that fails should leave its out-parameter alone");
    found = lookup("a");
    struct inode *again = inode_reopen(found);
    inode_close(found);
    struct file *file;
    CHECK_OK(file_open_inode(again, OPEN_READ | OPEN_WRITE, &file));
    inode_close(again); /* The file has a reference of its own. */
    make_sized_file("c", 3, 10);
    CHECK_EQ(stat_file(file).number, number);

    uint8_t bytes[20] = {0};
    CHECK_EQ(file_tell(file), 0);
    file_seek(file, 990);
    write_pattern(file, 1, 500, 20);
    check_pattern(file, 1, 0, 1000);
    CHECK_EQ(file_read(file, bytes, 0), 0);
    CHECK_EQ(file_tell(file), 990);
    CHECK_EQ(file_read(file, bytes, 20), 10);
    pattern_check(bytes, 1, 990, 10);
    CHECK_EQ(file_tell(file), 1000);
    for (uint32_t offset = 999; offset <= 1001; offset++)
        CHECK_EQ(file_read_at(file, bytes, 2, offset), offset < 1000);
    file_seek(file, 0);
    CHECK_EQ(file_read(file, bytes, 1), 1);
    CHECK_EQ(file_write(file, bytes, 1), 1);
    CHECK_EQ(file_tell(file), 2);
    file_close(file);
}

TEST(robustness, writes_are_denied_until_the_last_close)
{
    make_sized_file("a", 1, 100);
    struct file *first = open_file("a"), *second = open_file("a");
    file_deny_write(first);
    file_deny_write(first);
    file_deny_write(second);
    file_close(open_file("a"));
    file_close(first);
    struct file *writer = open_file("a");
    CHECK_EQ(try_write(writer, 2, 0, 1), -ETXTBSY);
    CHECK_EQ(file_write(second, "x", 1), -ETXTBSY);
    CHECK_EQ(file_tell(second), 0);
    file_close(second);
    write_pattern(writer, 1, 0, 100);
    file_close(writer);
}

static int refuse_transfer(struct block_device *disk, sector_t first, unsigned count,
                           void *const buffers[])
{
    EXPECT(first + count <= disk->sector_count, "sector %u is past the end of the disk", first);
    return 0;
}

static int flush_nothing(struct block_device *disk)
{
    return 0;
}

TEST(persistence, format_and_unmount_are_durable, ON_THE_RECORDER)
{
    static const struct block_ops ops = {refuse_transfer, refuse_transfer, flush_nothing};
    CHECK_EQ(fs_format(&(struct block_device){&ops, 1}, 1), -EINVAL);

    test_mount(); /* Nothing of this volume may be left in memory for the next. */
    make_sized_file("elsewhere", 3, 100);
    test_unmount();
    recorder_attach();
    CHECK_EQ(count_entries("/"), 0);
    make_sized_file("old", 1, 3000);
    test_unmount();
    for (unsigned with_a_file = 0; with_a_file < 2; with_a_file++) {
        struct recording *recording = recording_start();
        CHECK_OK(fs_format(test_disk, 2 + with_a_file));
        if (with_a_file) {
            test_mount();
            make_sized_file("new", 2, 3000);
            test_unmount();
        }
        recording_cut_now(recording, LOSE_ALL);
        EXPECT(count_entries("/") == with_a_file, "a power cut undid %s; is the disk flushed?",
               with_a_file ? "fs_unmount()" : "fs_format()");
        test_unmount();
    }
    recorder_detach();
}

static void find_what_was_written(void)
{
    check_file("a", 1, 3000);
}

TEST(persistence, halt_saves_what_was_written, NO_WRITE_BEHIND,
     .second_boot = find_what_was_written)
{
    make_sized_file("a", 1, 3000);
    CHECK_OK(fs_shutdown(test_volume));
    test_cut_power();
}

TEST(growth, append_goes_to_the_end)
{
    struct file *plain = new_file("a"), *appender;
    CHECK_OK(file_open(ROOT, "a", OPEN_WRITE | OPEN_APPEND, &appender));
    CHECK_EQ(file_write(plain, "one ", 4), 4);
    CHECK_EQ(file_write(appender, "two ", 4), 4);
    CHECK_EQ(file_write_at(plain, "three ", 6, 8), 6);
    file_seek(appender, 1);
    CHECK_EQ(file_write(appender, "four", 4), 4);
    CHECK_EQ(file_tell(appender), 18);
    char text[32] = "";
    CHECK_EQ(file_read_at(plain, text, 31, 0), 18);
    CHECK_TEXT(text, "one two three four");
    file_close(plain);
    file_close(appender);
}

/* A design may set its limit anywhere from the required size up, so the test searches for it. */
TEST(growth, largest_file_is_whole, .disk_sectors = 2048)
{
    uint32_t before = room_left(), fits = 0, too_large = UINT32_MAX;
    while (too_large - fits > 1) {
        uint32_t size = fits + (too_large - fits) / 2;
        int err = fs_create(ROOT, "a", size);
        EXPECT(!err || err == -ENOSPC || err == -EFBIG || err == -EINVAL,
               "creating a file of %u bytes gave: %s", size, strerror(-err));
        CHECK_EQ(exists("a"), !err);
        *(err ? &too_large : &fits) = size;
        if (err == -ENOSPC) /* With no holes, it is the disk that sets the limit. */
            return;
        if (err)
            continue;
        struct file *file = open_file("a");
        CHECK_EQ(stat_file(file).size, size);
        check_pattern(file, ZEROS, size - 1, 1);
        EXPECT(try_write(file, 1, size - 1, 1) != -EFBIG, "a file of %u bytes is too large", size);
        int stored = try_write(file, 1, size - 1, 2);
        CHECK(stored != 0);
        check_pattern(file, 1, size - 1, stored > 0 ? (uint32_t)stored : 0);
        CHECK_EQ(stat_file(file).size, size + (stored == 2));
        check_pattern(file, ZEROS, 0, 1000);
        file_close(file);
        remove_and_sync("a");
    }
    expect_no_leak(before, "files of the largest size were made and removed");
}

TEST(directories, every_call_refuses_a_bad_path)
{
    static char far[TEXT_SIZE + NAME_LENGTH_MAX];
    snprintf(far, sizeof far, "a/%s/x", long_name(0, NAME_LENGTH_MAX + 1));
    const struct {
        const char *path;
        int error;
    } cases[] = {{"", -ENOENT},           {"a/x/b", -ENOENT},
                 {"a/b/f/x/y", -ENOTDIR}, {"a/b/f/x", -ENOTDIR},
                 {far, -ENAMETOOLONG},    {long_name(0, NAME_LENGTH_MAX + 1), -ENAMETOOLONG}};
    make_tree();
    for (unsigned i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const char *path = cases[i].path;
        int results[] = {resolve(ROOT, path), fs_create(ROOT, path, 0), fs_mkdir(ROOT, path),
                         fs_remove(ROOT, path)};
        for (unsigned call = 0; call < 4; call++)
            EXPECT(results[call] == cases[i].error, "to %s \"%.20s\" should give \"%s\", not %d",
                   (const char *[]){"look up", "create", "mkdir", "remove"}[call], path,
                   strerror(-cases[i].error), results[call]);
    }
    CHECK_REFUSED(fs_remove(ROOT, "a/b/f/"));
    CHECK_EQ(count_entries("/") + count_entries("a") + count_entries("a/b"), 3);
}

/* A program can seek a directory anywhere.  What it then lists is open, but the kernel goes on. */
TEST(directories, listing_from_any_position_does_no_harm)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    for (unsigned i = 0; i < 5; i++)
        CHECK_OK(fs_create(ROOT, TEXT("d/%s", long_name(i, 4 + i * 5)), 0));
    struct file *directory = open_directory("d");
    struct fs_entry entry;
    for (uint64_t position = 1; position < 1ULL << 40; position += 1 + position / 64 * position) {
        file_seek(directory, position);
        CHECK_RANGE(file_readdir(directory, &entry), INT32_MIN, 1);
    }
    file_close(directory);
    CHECK_EQ(count_entries("d"), 5);
}
