/* kernel.c: the framework's venue in the test kernel, whose shell gains `test` and `tests`. */
#include "devices/clock/timer.h"
#include "devices/disk/disk.h"
#include "devices/terminal/terminal.h"
#include "kernel/memory/heap.h"
#include "kernel/panic/panic.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "kernel/system/options.h"
#include "kernel/system/power.h"
#include "kernel/threads/scheduler.h"
#include "lib/number.h"
#include "tests/framework/audit.h"
#include "tests/framework/catalog.h"
#include "tests/framework/counted.h"
#include "tests/framework/venue.h"

/* ---- The test's time, which counted.c keeps.  Waiting for the disk uses up none of it, and nor
        does a sleep that the test asked for. ---- */

static uint32_t ms_allowed; /* Or 0, for no limit. */
static atomic_uint excused_waits, commands_under_way;

static void charge_tick(bool is_idle)
{
    static unsigned ms_used, ms_at_last_check, checks_passed;
    if (is_idle && (excused_waits || commands_under_way))
        return;
    ms_used += TIMER_MS_PER_TICK;
    if (checks_passed != test_checks_passed)
        checks_passed = test_checks_passed, ms_at_last_check = ms_used;
    if (ms_allowed == 0 || ms_used < ms_allowed)
        return;
    ms_allowed = 0;
    counted_skips_idle_time = false; /* So that the launcher can tell a thread that waits. */
    char line[100];
    int length =
        snprintf(line, sizeof line, "\n%.32sOut of time, %u ms after a check last passed.\n",
                 test_token, ms_used - ms_at_last_check);
    terminal_write(line, (size_t)length);
}

void venue_begin(void)
{
    scheduler_tick_hook = charge_tick;
    locks_are_watched = true;
    counted_begin();
    scheduler_set_seed(test_seed);
}

void venue_print_calls(void)
{
    print_backtrace(0, (uintptr_t)__builtin_frame_address(0));
}

void venue_disk_starts(bool is_read, unsigned count, void *const buffers[])
{
    commands_under_way++;
}

void venue_disk_ends(void)
{
    commands_under_way--;
}

void venue_start_thread(struct test_thread *thread, const char *name, void (*run)(void *))
{
    /* It gets no working directory, since reopening that may wait for a thread that is stalled. */
    struct inode *directory = thread_current()->directory;
    thread_current()->directory = NULL;
    thread->handle = thread_create(name, run, thread);
    thread_current()->directory = directory;
    CHECK(thread->handle != NULL);
}

void venue_join_thread(struct test_thread *thread)
{
    thread_join(thread->handle);
}

void test_yield(void)
{
    thread_yield();
}

void test_sleep_ms(unsigned ms)
{
    excused_waits++;
    thread_sleep_ms(ms);
    excused_waits--;
}

bool test_fail_allocation(unsigned n)
{
    return memory_fail_nth(n) == 0;
}

void venue_use_volume(struct volume *volume)
{
    struct thread *self = thread_current();
    inode_close(self->directory);
    self->directory = volume ? inode_reopen(fs_root(volume)) : NULL;
    root_volume = volume;
}

size_t venue_memory_in_use(void)
{
    struct memory_usage usage = memory_usage();
    return usage.pages * PAGE_SIZE + usage.heap_bytes;
}

void venue_stop(bool passed)
{
    if (passed && !root_volume)
        power_off(); /* Its hooks finish any trace. */
    power_cut();
}

BOOT_FLAG("checker", "run fs_hook_check() after a test", audit_runs_checker);

static int run_test(int argc, char **argv)
{
    if (root_volume || !disk_get(0)) {
        shell_printf("test: boot with -no-mount and a scratch disk, as `adzuki test` does\n");
        return SHELL_FAILED;
    }
    if (argc > 3 && number_parse(argv[3], 0, UINT32_MAX, &ms_allowed) != 0)
        return shell_report(argv[3], -EINVAL);
    if (argc > 4)
        test_token = argv[4];
    test_options = mount_options;
    test_seed = scheduler_set_seed(0);
    random_counter = test_seed << 16 | 1;
    test_run(argv[1], argc == 2 ? 1 : (unsigned)(argv[2][0] - '0'), &disk_get(0)->block);
    return shell_report(argv[1], -ENOENT);
}
SHELL_COMMAND("test", "NAME [BOOT] [MS] [TOKEN]", "run boot 1 or 2 of a graded test, and power off",
              run_test);

static int list_tests(int argc, char **argv)
{
    catalog_print();
    return 0;
}
SHELL_COMMAND("tests", "", "list the graded tests", list_tests);
