/* run.c: the life of one test, from its first mount to its verdict. */
#include "tests/framework/audit.h"
#include "tests/framework/catalog.h"
#include "tests/framework/probe.h"
#include "tests/framework/venue.h"

struct volume *test_volume;
struct block_device *test_disk;
struct fs_options test_options;

void test_mount(void)
{
    static struct fs_options lent; /* A design that keeps the pointer finds rubbish there. */
    lent = test_options;
    CHECK_OK(fs_mount(test_disk, &lent, &test_volume));
    lent.read_ahead = !lent.read_ahead;
    lent.write_behind_ms = lent.write_behind_ms ? INT32_MAX : 1;
    venue_use_volume(test_volume);
}

int test_try_unmount(void)
{
    venue_use_volume(NULL);
    int err = fs_unmount(test_volume);
    if (err == -EBUSY)
        FAIL("the volume is still in use: a file or an inode was never closed");
    test_volume = NULL;
    return err;
}

void test_unmount(void)
{
    CHECK_OK(test_try_unmount());
}

void test_remount(void)
{
    test_unmount();
    test_mount();
}

void test_run(const char *name, unsigned boot, struct block_device *disk)
{
    const struct test *test = catalog_find(name);
    if (!test || boot < 1 || boot > (test->second_boot ? 2 : 1))
        return;
    test_running = test;
    catalog_name(test, test_running_name);
    venue_begin();
    test_disk = probe_attach(disk);

    audit_begin();
    if (!test->bare)
        test_mount();
    (boot == 1 ? test->run : test->second_boot)();
    if (!test->bare)
        audit_volume();
    audit_end();
    test_cut_power(); /* The test has passed, and nothing is left to write. */
}
