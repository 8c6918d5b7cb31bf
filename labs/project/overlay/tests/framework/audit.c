/* audit.c: the disk's format is yours, so all that is asked after a test is that the volume
   unmounts and mounts again.  Leaks of space and of memory have tests of their own. */
#include "tests/framework/audit.h"

#include "tests/framework/test.h"

void audit_begin(void)
{
}

/* If you write a checker for your format, call it here.  test_disk is not mounted. */
void test_fsck(void)
{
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
