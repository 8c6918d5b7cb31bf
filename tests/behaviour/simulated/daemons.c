/* The background threads, beside ordinary work and while they start and stop. */
#include "tests/behaviour/helpers.h"

static void read_and_rewrite(unsigned id)
{
    for (unsigned round = 0; round < 3; round++) {
        make_file(TEXT("%u", id), id, sectors(40));
        struct file *file = open_file(id % 2 ? "shared" : TEXT("%u", id));
        check_blocks(file, id % 2 ? 0 : id, 0, 30);
        file_close(file);
        CHECK_OK(fs_remove(ROOT, TEXT("%u", id)));
    }
}

TEST(concurrency, no_race_with_background_threads, .options = "-seed=1 -write-behind=2",
     .exact = true)
{
    make_file("shared", 0, sectors(100));
    for (unsigned round = 0; round < 12; round++) {
        test_in_parallel(1 + round % 4, read_and_rewrite);
        test_sleep_ms(round % 3);
        test_remount();
    }
}

/* Returns a bit for each thread that does its job: 1 for read-ahead, and 2 for write-behind. */
static unsigned threads_at_work(void)
{
    struct file *file = open_file("a/long");
    probe_reset();
    write_blocks(file, 1, 60, 1);
    check_blocks(file, 1, 0, 10);
    test_sleep_ms(200);
    file_close(file);
    return (probe_block_moves(PROBE_READ, 1, 10, 40) > 0) +
           (probe_block_moves(PROBE_WRITE, 1, 60, 1) > 0) * 2;
}

TEST(robustness, mount_starts_its_threads_or_fails, .options = "-write-behind=40", .exact = true)
{
    make_tree();
    make_sized_file("a/long", 1, sectors(64));
    test_remount();
    unsigned usual = threads_at_work();
    for (unsigned nth = 1, was_short = true; was_short; nth++) {
        test_unmount();
        test_fail_allocation(nth);
        int err = fs_mount(test_disk, &test_options, &test_volume);
        was_short = test_fail_allocation(0);
        if (err)
            test_mount();
        EXPECT(threads_at_work() == usual,
               "a mount was short of memory, and afterwards a background thread did no work");
    }
}
