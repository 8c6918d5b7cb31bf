/* flips.c: lets crash-test run the trials of tests/repair/flips.c too. */
#include <stdarg.h>

#include "tests/crash/trials.h"
#include "tests/repair/trial.h"

uint32_t trial_number;

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("FAIL: ");
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n");
    exit(EXIT_FAILURE);
}

unsigned try_flipped_bits(unsigned kind)
{
    return try_flips(kind + (volume_format == 1 ? FLIP_KINDS : 0),
                     kind + 1 + (volume_format == 1 ? FLIP_KINDS : 0));
}
