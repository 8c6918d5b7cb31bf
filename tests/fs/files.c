/* Open files: positions, flags and attributes. */
#include "tests/fs/helpers.h"

TEST(growth, open_flags_are_obeyed)
{
    CHECK_EQ(try_open("a", OPEN_READ), -ENOENT);
    make_file("a", 1, 3000);
    CHECK_EQ(try_open("a", OPEN_WRITE | OPEN_CREATE | OPEN_EXCLUSIVE), -EEXIST);
    CHECK_OK(try_open("a", OPEN_WRITE | OPEN_CREATE));
    check_file("a", 1, 3000);

    struct file *reader, *appender;
    char byte = 'x';
    CHECK_OK(file_open(ROOT, "a", OPEN_READ, &reader));
    CHECK_OK(file_open(ROOT, "a", OPEN_WRITE | OPEN_APPEND, &appender));
    CHECK_EQ(file_write(reader, &byte, 1), -EBADF);
    CHECK_EQ(file_read(appender, &byte, 1), -EBADF);
    CHECK_EQ(file_write(appender, &byte, 1), 1);
    CHECK_EQ(file_tell(appender), 3001);
    CHECK_OK(try_open("a", OPEN_WRITE | OPEN_TRUNCATE));
    CHECK_EQ(stat_file(reader).sectors, 0);
    CHECK_EQ(file_write(appender, &byte, 1), 1);
    CHECK_EQ(stat_file(reader).size, 1);

    file_deny_write(reader);
    CHECK_EQ(file_write(appender, &byte, 1), -ETXTBSY);
    CHECK_EQ(file_truncate(appender, 0), -ETXTBSY);
    file_close(reader);
    CHECK_EQ(file_write(appender, &byte, 1), 1);
    file_close(appender);
}

TEST(growth, only_changes_move_the_times)
{
    struct file *file = new_file("a");
    write_pattern(file, 1, 0, 100);
    struct fs_stat old = {.accessed = {5, 6}, .modified = {7, 8}};
    CHECK_OK(inode_set_attributes(file_inode(file), SET_ACCESSED | SET_MODIFIED, &old));
    check_pattern(file, 1, 0, 100);
    CHECK_EQ(stat_file(file).modified.seconds, 7);

    int64_t before = platform_now().seconds;
    write_pattern(file, 2, 0, 100);
    CHECK_RANGE(stat_file(file).modified.seconds, before, platform_now().seconds);
    CHECK_EQ(stat_file(file).accessed.seconds, 5);
    file_close(file);
}

TEST(directories, deleted_file_lives_until_closed)
{
    uint32_t before = free_sectors();
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct file *file = new_file("d/a"), *again = open_file("d/a");
    write_pattern(file, 1, 0, 10 * KIB);
    CHECK_OK(fs_unlink(ROOT, "d/a"));
    CHECK_OK(fs_rmdir(ROOT, "d"));
    CHECK_EQ(stat_file(file).links, 0);
    CHECK_EQ(fs_link(ROOT, "back", file_inode(file)), -ENOENT);

    make_file("b", 2, 40 * KIB);
    write_pattern(file, 1, 10 * KIB, 10 * KIB);
    file_close(file);
    check_pattern(again, 1, 0, 20 * KIB);
    check_file("b", 2, 40 * KIB);
    CHECK_OK(fs_unlink(ROOT, "b"));
    EXPECT(free_sectors() < before - 40, "a removed file should keep its space while it is open");
    file_close(again);
    CHECK_EQ(free_sectors(), before);
}

TEST(directories, deleted_files_close_in_any_order)
{
    enum { FILES = 7 };
    uint32_t before = free_sectors();
    struct file *files[FILES];
    for (unsigned i = 0; i < FILES; i++) {
        files[i] = new_file("a");
        write_pattern(files[i], i, 0, 3000);
        CHECK_OK(fs_unlink(ROOT, "a"));
    }
    for (unsigned i = 1; i <= FILES; i++) {
        unsigned chosen = i * 3 % FILES;
        check_pattern(files[chosen], chosen, 0, 3000);
        file_close(files[chosen]);
    }
    CHECK_EQ(free_sectors(), before);
}
