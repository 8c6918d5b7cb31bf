/* verdict.c: the lines that the grader believes. */
#include <stdarg.h>

#include "tests/framework/catalog.h"
#include "tests/framework/counted.h"
#include "tests/framework/venue.h"

enum { REASON_SIZE = 400 };

uint32_t test_seed;
const char *test_token = "";
void (*test_failure_listener)(const char *reason);

const struct test *test_running;
char test_running_name[TEST_NAME_SIZE];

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
    if (test_failure_listener)
        test_failure_listener(reason);
    printf("\n%sFAIL %s: %s\n", test_token, test_running_name, reason);
    test_failed();
}

void test_put_at_stake(void)
{
    static atomic_bool is_at_stake;
    if (atomic_exchange(&is_at_stake, true))
        return;
#if __STDC_HOSTED__
    printf("%sThe test is set up.\n", test_token);
#else
    counted_print(test_token, "The test is set up.\n");
#endif
}

void test_cut_power(void)
{
    printf("\n%sPASS %s\n", test_token, test_running_name);
    venue_stop(true);
}
