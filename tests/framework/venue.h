/* venue.h: between the framework and its venues, the places where a test can run: kernel.c, host.c
   and tests/simulator.  Each also defines test_yield(), test_sleep_ms() and
   test_fail_allocation(). */
#pragma once

#include "tests/framework/test.h"

/* ---- What the framework offers. ---- */

/* The grader gives each boot a random token, and believes only the lines that begin with it.  So
   the code under test cannot print a verdict.  It is empty in a run that nobody grades. */
extern const char *test_token;

extern const struct test *test_running;
extern char test_running_name[];

/* If it is set, it hears why the test fails, before the verdict is printed. */
extern void (*test_failure_listener)(const char *reason);

/* Runs boot 1 or 2 of a test, once test_options, test_seed and test_token are set.  Its verdict is
   a line `PASS name` or `FAIL name: why`.  Returns only if there is no such test or boot. */
void test_run(const char *name, unsigned boot, struct block_device *disk);

struct test_thread {
    void (*run)(unsigned);
    unsigned argument;
    void *handle; /* The venue's own. */
};

/* ---- What it needs. ---- */

void venue_begin(void);

/* Runs RUN(THREAD) in a new thread. */
void venue_start_thread(struct test_thread *thread, const char *name, void (*run)(void *));
void venue_join_thread(struct test_thread *);

/* Hears of each volume just after it is mounted, and of null just before it is unmounted. */
void venue_use_volume(struct volume *);

/* These hear of each command, while the disk works on it.  A flush has a COUNT of 0. */
void venue_disk_starts(bool is_read, unsigned count, void *const buffers[]);
void venue_disk_ends(void);

/* A figure that is the same before and after a job that leaks nothing. */
size_t venue_memory_in_use(void);

/* Prints "Backtrace:" and the addresses of the calls that led here, for the grader to look up. */
void venue_print_calls(void);

/* Ends the run, and writes nothing more to the disk. */
_Noreturn void venue_stop(bool passed);
