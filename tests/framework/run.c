/* run.c: the life of one test, from its first mount to its verdict. */
#include <stdarg.h>

#include "tests/framework/audit.h"
#include "tests/framework/catalog.h"
#include "tests/framework/home.h"
#include "tests/framework/plug.h"
#include "tests/framework/probe.h"

enum { REASON_SIZE = 400 };

struct volume *test_volume;
struct block_device *test_disk;
struct fs_options test_options;
uint32_t test_seed;

static char running_name[TEST_NAME_SIZE];

_Noreturn static void fail(const char *reason)
{
    printf("\nFAIL %s: %s\n", running_name, reason);
    home_stop(false);
}

_Noreturn static void pass(void)
{
    printf("\nPASS %s\n", running_name);
    home_stop(true);
}

void test_fail(const char *file, int line, const char *format, ...)
{
    char reason[REASON_SIZE];
    int used = snprintf(reason, sizeof reason, "%s:%d: ", file, line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason + used, sizeof reason - (size_t)used, format, arguments);
    va_end(arguments);
    fail(reason);
}

void test_cut_power(void)
{
    pass();
}

void test_mount(void)
{
    CHECK_OK(fs_mount(test_disk, &test_options, &test_volume));
    home_use_volume(test_volume);
}

int test_try_unmount(void)
{
    home_use_volume(NULL);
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
    catalog_name(test, running_name);
    test_disk = probe_attach(plug_attach(disk));

    audit_begin();
    if (!test->bare)
        test_mount();
    (boot == 1 ? test->run : test->second_boot)();
    if (!test->bare)
        audit_volume();
    audit_end();
    pass();
}
