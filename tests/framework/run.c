/* run.c: the life of one test, from its first mount to its verdict. */
#include <stdarg.h>

#include "tests/framework/audit.h"
#include "tests/framework/catalog.h"
#include "tests/framework/probe.h"
#include "tests/framework/venue.h"

enum { REASON_SIZE = 400 };

struct volume *test_volume;
struct block_device *test_disk;
struct fs_options test_options;
uint32_t test_seed;
const char *test_token = "";

static char running_name[TEST_NAME_SIZE];

/* GDB stops here, once the reason is printed. */
_Noreturn __attribute__((noinline)) static void test_failed(void)
{
    venue_stop(false);
}

void test_fail(const char *file, int line, const char *format, ...)
{
    char reason[REASON_SIZE];
    int used = file ? snprintf(reason, sizeof reason, "%s:%d: ", file, line) : 0;
    if (file)
        venue_print_calls();
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason + used, sizeof reason - (size_t)used, format, arguments);
    va_end(arguments);
    printf("\n%sFAIL %s: %s\n", test_token, running_name, reason);
    test_failed();
}

void test_put_at_stake(void)
{
    static atomic_bool is_at_stake;
    if (!atomic_exchange(&is_at_stake, true))
        printf("%sThe test is set up.\n", test_token);
}

void test_cut_power(void)
{
    printf("\n%sPASS %s\n", test_token, running_name);
    venue_stop(true);
}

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
    catalog_name(test, running_name);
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
