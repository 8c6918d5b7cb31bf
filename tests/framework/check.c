/* check.c: the comparisons behind the CHECK macros, and other small services of test.h. */
#include "tests/framework/venue.h"

enum { DESCRIPTION_SIZE = 64, ERROR_MAX = 200, NAP_MS = 10, NAPS_MAX = 1000, THREADS_MAX = 128 };

atomic_uint test_checks_passed;

static const char *describe(int64_t value, char text[DESCRIPTION_SIZE])
{
    if (value < 0 && value > -ERROR_MAX)
        snprintf(text, DESCRIPTION_SIZE, "%d (%s)", (int)value, strerror((int)-value));
    else
        snprintf(text, DESCRIPTION_SIZE, "%lld", (long long)value);
    return text;
}

void test_check_equal(const char *file, int line, const char *what, int64_t value, int64_t expected)
{
    char got[DESCRIPTION_SIZE], wanted[DESCRIPTION_SIZE];
    if (value != expected)
        test_fail(file, line, "%s is %s, but should be %s", what, describe(value, got),
                  describe(expected, wanted));
    test_note_progress();
}

void test_check_range(const char *file, int line, const char *what, int64_t value, int64_t low,
                      int64_t high)
{
    char got[DESCRIPTION_SIZE];
    if (value < low || value > high)
        test_fail(file, line, "%s is %s, but should be from %lld to %lld", what,
                  describe(value, got), (long long)low, (long long)high);
    test_note_progress();
}

void test_check_text(const char *file, int line, const char *what, const char *text,
                     const char *expected)
{
    if (strcmp(text, expected) != 0)
        test_fail(file, line, "%s is \"%s\", but should be \"%s\"", what, text, expected);
}

static void run_thread(void *argument)
{
    struct test_thread *self = argument;
    self->run(self->argument);
}

struct test_thread *test_spawn(void (*run)(unsigned), unsigned argument)
{
    struct test_thread *thread = platform_alloc(sizeof *thread);
    CHECK(thread != NULL);
    *thread = (struct test_thread){.run = run, .argument = argument};
    char name[DESCRIPTION_SIZE];
    snprintf(name, sizeof name, "test-%u", argument);
    test_put_at_stake();
    venue_start_thread(thread, name, run_thread);
    return thread;
}

void test_join(struct test_thread *thread)
{
    venue_join_thread(thread);
    platform_free(thread);
}

void test_in_parallel(unsigned count, void (*run)(unsigned))
{
    struct test_thread *threads[THREADS_MAX];
    CHECK_RANGE(count, 0, THREADS_MAX);
    for (unsigned i = 0; i < count; i++)
        threads[i] = test_spawn(run, i);
    for (unsigned i = 0; i < count; i++)
        test_join(threads[i]);
}

bool test_nap(unsigned naps_so_far)
{
    test_sleep_ms(NAP_MS);
    test_note_progress();
    return naps_so_far < NAPS_MAX;
}

/* A counter, scrambled by two rounds of multiplying and folding. */
uint32_t test_random(uint32_t *state, uint32_t limit)
{
    uint32_t bits = *state += 0x9e3779b9;
    bits = (bits ^ bits >> 16) * 0x85ebca6b;
    bits = (bits ^ bits >> 13) * 0xc2b2ae35;
    return (bits ^ bits >> 16) % limit;
}
