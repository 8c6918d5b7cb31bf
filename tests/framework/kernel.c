/* kernel.c: the framework's home in the test kernel, whose shell gains `test` and `tests`. */
#include "devices/clock/timer.h"
#include "devices/disk/disk.h"
#include "kernel/memory/heap.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "kernel/system/power.h"
#include "kernel/threads/scheduler.h"
#include "tests/framework/catalog.h"
#include "tests/framework/home.h"

struct test_thread {
    struct thread *thread;
    void (*run)(unsigned);
    unsigned argument;
};

static void thread_main(void *argument)
{
    struct test_thread *self = argument;
    self->run(self->argument);
}

struct test_thread *test_spawn(void (*run)(unsigned), unsigned argument)
{
    struct test_thread *self = malloc(sizeof *self);
    CHECK(self != NULL);
    *self = (struct test_thread){.run = run, .argument = argument};
    char name[THREAD_NAME_SIZE];
    snprintf(name, sizeof name, "test-%u", argument);
    self->thread = thread_create(name, thread_main, self);
    CHECK(self->thread != NULL);
    return self;
}

void test_join(struct test_thread *self)
{
    thread_join(self->thread);
    free(self);
}

void test_yield(void)
{
    thread_yield();
}

void test_sleep_ms(unsigned ms)
{
    thread_sleep_ms(ms);
}

bool test_fail_allocation(unsigned n)
{
    return memory_fail_nth(n) == 0;
}

void home_use_volume(struct volume *volume)
{
    struct thread *self = thread_current();
    inode_close(self->directory);
    self->directory = volume ? inode_reopen(fs_root(volume)) : NULL;
    root_volume = volume;
}

size_t home_memory_in_use(void)
{
    struct memory_usage usage = memory_usage();
    return usage.pages * PAGE_SIZE + usage.heap_bytes;
}

void home_stop(bool passed)
{
    if (passed && !root_volume)
        power_off(); /* Its hooks finish any trace. */
    power_cut();
}

static int run_test(int argc, char **argv)
{
    if (root_volume || !disk_get(0)) {
        shell_printf("test: boot with -no-mount and a scratch disk, as `adzuki test` does\n");
        return SHELL_FAILED;
    }
    test_options = mount_options;
    test_seed = scheduler_set_seed(0);
    scheduler_set_seed(test_seed);
    test_run(argv[1], argc == 2 ? 1 : (unsigned)(argv[2][0] - '0'), &disk_get(0)->block);
    return shell_report(argv[1], -ENOENT);
}
SHELL_COMMAND("test", "NAME [BOOT]", "run boot 1 or 2 of a graded test, and power off", run_test);

static int list_tests(int argc, char **argv)
{
    (void)argc, (void)argv;
    catalog_print();
    return 0;
}
SHELL_COMMAND("tests", "", "list the graded tests", list_tests);
