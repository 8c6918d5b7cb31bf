/* The file system under each choice in filesys/base/options.h.  `adzuki test --each-option` goes
   further, and runs the other tests under them. */
#include "tests/fs/helpers.h"

enum { WORKERS = 4, ROUNDS = 8 };

static uint32_t size_in_round(unsigned round)
{
    return 1 + round * round * 500;
}

static void work(unsigned id)
{
    CHECK_OK(fs_mkdir(ROOT, TEXT("%u", id)));
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct file *file = new_file(TEXT("draft-%u", id));
        write_pattern(file, id + round, 0, size_in_round(round));
        write_pattern(file, 0, sectors(DOUBLE_END), 1);
        CHECK_OK(file_truncate(file, size_in_round(round)));
        check_pattern(file, id + round, 0, size_in_round(round));
        file_close(file);
        const char *name = TEXT("%u/a name long enough to split nodes soon %u", id, round / 2);
        CHECK_OK(fs_rename(ROOT, TEXT("draft-%u", id), ROOT, name, true));
    }
}

/* SETTINGS is a list of names and values, ended by null. */
static void work_under(const char *const *settings)
{
    test_options = fs_default_options();
    for (const char *expected; *settings; settings += 2)
        CHECK_OK(fs_option_set(&test_options, settings[0], settings[1], &expected));
    reformat(test_disk->sector_count);
    test_in_parallel(WORKERS, work);
    test_unmount();
    test_fsck();
    test_mount();
    for (unsigned id = 0; id < WORKERS; id++)
        for (unsigned round = 1; round < ROUNDS; round += 2)
            check_file(TEXT("%u/a name long enough to split nodes soon %u", id, round / 2),
                       id + round, size_in_round(round));
}

#define WORK_UNDER(...) work_under((const char *const[]){__VA_ARGS__, NULL})
#define OWN_OPTIONS .options = "-seed=14", .threaded = true, .exact = true

TEST(options, each_policy_keeps_the_data, OWN_OPTIONS)
{
    const char *policies[] = {"second-chance", "clock", "fifo", "lru", "lfu", "random"};
    for (unsigned i = 0; i < sizeof policies / sizeof *policies; i++)
        WORK_UNDER("cache-policy", policies[i], "cache-size", "16");
}

TEST(options, each_size_keeps_the_data, OWN_OPTIONS)
{
    WORK_UNDER("cache-size", "17", "write-behind", "10");
    WORK_UNDER("cache-size", "100", "read-ahead", "off");
    WORK_UNDER("cache-size", "1024", "write-behind", "off");
}

TEST(options, each_mode_keeps_the_data, OWN_OPTIONS)
{
    WORK_UNDER("cache-mode", "write-through");
    WORK_UNDER("cache-mode", "off");
}

TEST(options, bad_values_are_refused)
{
    struct fs_options options = fs_default_options();
    const char *bad[][2] = {
        {"cache-size", "15"},         {"cache-size", "65537"}, {"cache-size", "64k"},
        {"cache-size", "4294967360"}, {"cache-size", ""},      {"cache-policy", "mru"},
        {"cache-mode", "on"},         {"write-behind", "-1"},  {"read-ahead", "maybe"}};
    for (unsigned i = 0; i < sizeof bad / sizeof bad[0]; i++) {
        const char *expected = NULL;
        CHECK_EQ(fs_option_set(&options, bad[i][0], bad[i][1], &expected), -EINVAL);
        CHECK(expected != NULL);
    }
    CHECK_EQ(options.cache_size, SLOTS);
    test_unmount();
    options.cache_size = CACHE_SIZE_MIN - 1;
    CHECK_EQ(fs_mount(test_disk, &options, &test_volume), -EINVAL);
}

TEST(options, read_only_never_writes)
{
    make_file("a", 1, 5000);
    test_unmount();
    test_options.read_only = true;
    probe_reset();
    test_mount();
    check_file("a", 1, 5000);
    CHECK_EQ(try_open("a", OPEN_WRITE | OPEN_TRUNCATE), -EROFS);
    CHECK_EQ(fs_mkdir(ROOT, "d"), -EROFS);
    CHECK_EQ(fs_unlink(ROOT, "a"), -EROFS);
    CHECK_EQ(fs_rename(ROOT, "a", ROOT, "b", true), -EROFS);
    test_unmount();
    CHECK_EQ(probe_commands(PROBE_WRITE), 0);
}
