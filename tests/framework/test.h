/* test.h: how to write a graded test.  `utils/adzuki test --help` says how to run one.

       TEST(growth, write_extends_file, .disk_sectors = 512)
       {
           struct file *file;
           CHECK_OK(file_open(ROOT, "a", OPEN_CREATE | OPEN_WRITE, &file));
           CHECK_EQ(file_write(file, "hi", 2), 2);
           file_close(file);
       }

   That test is named growth/write-extends-file.  It gets a boot and a fresh volume of its own, with
   the lock order checked.  It passes if it returns, and the volume then unmounts, mounts again and
   passes the checks of audit.h.  Put it in tests/behaviour, or in another folder that mk/tests.mk
   builds into the test kernel. */
#pragma once

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "filesys/fs.h"
#if !__STDC_HOSTED__
#include "kernel/trace/calls.h"
#endif

/* The linker gathers a pointer to each test here.  On macOS, the name includes a segment. */
#ifdef __APPLE__
#define TEST_REGISTRY "__DATA,registry_tests"
#else
#define TEST_REGISTRY "registry_tests"
#endif

struct test {
    const char *section;
    const char *name;
    const char *file;
    void (*run)(void);

    /* The rest are optional, and follow the name in TEST(). */
    void (*second_boot)(void); /* Runs in another boot, on the disk that RUN left. */
    uint32_t disk_sectors;     /* 4096 (2 MiB) by default. */
    unsigned memory_mib;       /* 4 by default. */
    const char *options;       /* Boot options, as "-pio -cache-size=16". */
    const char *programs;      /* Files in build/user, as "a b/c", to put on the disk as /a, /c. */
    const char *prints;        /* The console must show this text. */
    const char *panics;        /* The test passes only by a panic whose report has this text. */
    const char *also_named;    /* Another name by which it can be chosen. */
    const char *home;          /* Of a search: the requirement that it is for.  See search.h. */
    bool bare;                 /* No volume is mounted or checked, so the disk is the test's own. */
    bool threaded;             /* On the host, it also runs under ThreadSanitizer. */
    bool exact;                /* It counts on its options, so it is not run under other ones. */
    bool beyond;               /* A right answer to a lab may fail it, so labs only show it. */
};

#define TEST(group, title, ...)                                                                    \
    static void group##_##title(void);                                                             \
    static const struct test test_##group##_##title = {                                            \
        .section = #group, .name = #title, .file = __FILE__, .run = group##_##title, __VA_ARGS__}; \
    static const struct test *const entry_##group##_##title                                        \
        __attribute__((used, section(TEST_REGISTRY))) = &test_##group##_##title;                   \
    static void group##_##title(void)

/* ---- Checks.  Any thread may make them, and the first that fails ends the run. ---- */

#define FAIL(...) test_fail(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) EXPECT(condition, "%s should be true", #condition)

/* Prefer this wherever a student would not understand the condition.  The rest is as for printf(),
   and says in words what should have happened and what did. */
#define EXPECT(condition, ...) ((condition) ? test_note_progress() : FAIL(__VA_ARGS__))

/* These compare integers, and name a negative value as an error. */
#define CHECK_RANGE(value, low, high) test_check_range(__FILE__, __LINE__, #value, value, low, high)
#define CHECK_EQ(value, expected) test_check_equal(__FILE__, __LINE__, #value, value, expected)
#define CHECK_OK(call) test_check_equal(__FILE__, __LINE__, #call, call, 0)
#define CHECK_REFUSED(call) EXPECT((call) < 0, "%s should give an error, but succeeded", #call)
#define CHECK_TEXT(text, expected) test_check_text(__FILE__, __LINE__, #text, text, expected)

_Noreturn void test_fail(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void test_check_range(const char *file, int line, const char *what, int64_t value, int64_t low,
                      int64_t high);
void test_check_equal(const char *file, int line, const char *what, int64_t value,
                      int64_t expected);
void test_check_text(const char *file, int line, const char *what, const char *text,
                     const char *expected);

/* Fails with no line to cite.  If the reason begins with TEST_NOT_RUN, the fault is not the file
   system's, and costs nothing. */
#define test_stop(...) test_fail(NULL, 0, __VA_ARGS__)
#define TEST_NOT_RUN "not run"

/* A lab may make a test's failure forfeit other points.  That holds only for a failure after this
   call, so that work which is merely missing does not count as unsafe.  test_spawn() calls it. */
void test_put_at_stake(void);

/* A test that runs out of time gets more only while its checks go on passing. */
extern atomic_uint test_checks_passed;
static inline void test_note_progress(void)
{
    atomic_fetch_add_explicit(&test_checks_passed, 1, memory_order_relaxed);
}

/* ---- The volume.  In the kernel it is also root_volume, and the working directory. ---- */

extern struct volume *test_volume;     /* Null while unmounted. */
extern struct block_device *test_disk; /* The disk under it, seen through probe.h. */
extern struct fs_options test_options; /* For the next mount.  At first, the boot options. */
#define ROOT fs_root(test_volume)

void test_mount(void);
void test_unmount(void);    /* Everything must be closed. */
int test_try_unmount(void); /* Returns what fs_unmount() does. */
void test_remount(void);
void test_fsck(void); /* Fails unless the disk, which is not mounted, is clean. */

/* Ends the first boot at once, with no write-back. */
_Noreturn void test_cut_power(void);

/* ---- Threads, time and chance, the same in the kernel and on the host. ---- */

struct test_thread;
struct test_thread *test_spawn(void (*run)(unsigned), unsigned argument);
void test_join(struct test_thread *);
void test_in_parallel(unsigned count, void (*run)(unsigned)); /* RUN(0) to RUN(COUNT - 1). */
void test_yield(void);
void test_sleep_ms(unsigned ms);

/* Sleeps until CONDITION holds.  It fails only after a time that no working system needs. */
#define WAIT_UNTIL(condition)                       \
    for (unsigned naps_ = 0; !(condition); naps_++) \
        if (!test_nap(naps_))                       \
    FAIL("waited in vain for %s", #condition)
bool test_nap(unsigned naps_so_far);

/* Makes the Nth allocation from now fail, once; 0 cancels.  Returns whether the one that was
   arranged before has failed. */
bool test_fail_allocation(unsigned n);

/* The value of --seed, or 0. */
extern uint32_t test_seed;

/* Advances *STATE, which may start as any number, and returns a number below LIMIT. */
uint32_t test_random(uint32_t *state, uint32_t limit);
