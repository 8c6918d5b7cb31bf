#include "tests/framework/audit.h"

#include "filesys/fsck/fsck.h"
#include "tests/framework/home.h"

static size_t memory_before;

void audit_begin(void)
{
    fs_check_lock_order();
    memory_before = home_memory_in_use();
}

static void fail_at_fault(void *context, const char *fault)
{
    (void)context;
    FAIL("fsck: %s", fault);
}

void test_fsck(void)
{
    CHECK_OK(fsck_check(test_disk, fail_at_fault, NULL, NULL));
}

/* After a clean unmount nothing is left for recovery to do, so the free count must not move. */
void audit_volume(void)
{
    if (!test_volume)
        test_mount();
    CHECK_OK(fs_sync(test_volume));
    struct fs_usage before = fs_usage(test_volume);
    CHECK_EQ(before.read_only, test_options.read_only);
    test_remount();
    CHECK_EQ(fs_usage(test_volume).free_sectors, before.free_sectors);
    test_unmount();
    test_fsck();
}

void audit_end(void)
{
    long long leaked = (long long)home_memory_in_use() - (long long)memory_before;
    EXPECT(leaked == 0, "all memory should be free after unmounting, but %lld more is in use",
           leaked);
}
