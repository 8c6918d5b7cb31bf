#include "tests/framework/audit.h"

#include "tests/framework/venue.h"

bool audit_runs_checker;

#if IS_TERM_PROJECT /* The format is the student's.  Leaks have tests of their own. */

void audit_begin(void)
{
}

void test_fsck(void)
{
    int faults = audit_runs_checker ? fs_hook_check(test_disk) : 0;
    if (faults != 0 && faults != -ENOSYS)
        test_stop("your fs_hook_check() returns %d for the disk that this test leaves", faults);
}

void audit_volume(void)
{
    if (test_volume)
        test_unmount();
    test_mount();
    test_unmount();
    test_fsck();
}

void audit_end(void)
{
}

#else

#include "filesys/fsck/fsck.h"

static size_t memory_before;

void audit_begin(void)
{
    fs_check_lock_order();
    memory_before = venue_memory_in_use();
}

static void fail_at_fault(void *context, const char *fault)
{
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
    long long leaked = (long long)venue_memory_in_use() - (long long)memory_before;
    EXPECT(leaked == 0, "all memory should be free after unmounting, but %lld more is in use",
           leaked);
}

#endif
