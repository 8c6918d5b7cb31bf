/* main.c: `repair-test harms|flips FIRST END` runs the trials with those numbers. */
#include <stdarg.h>

#include "lib/number.h"
#include "tests/repair/trial.h"
#include "utils/disk/host/host.h"

bool is_verbose;
uint32_t trial_number;
static char **command;
static uint64_t random_state;

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("FAIL: ", stdout);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n  replay: %s %s %u %u\n", command[0], command[1], trial_number, trial_number + 1);
    fflush(stdout);
    _Exit(EXIT_FAILURE);
}

void seed_random(uint32_t seed)
{
    random_state = seed * 0x9e3779b97f4a7c15;
    random_state ^= random_state >> 29;
}

uint32_t random_below(uint32_t limit)
{
    random_state = random_state * 6364136223846793005 + 1442695040888963407;
    return (uint32_t)((random_state >> 32) * limit >> 32);
}

static void log_if_verbose(const char *message)
{
    if (is_verbose)
        printf("log: %s\n", message);
}

int main(int argc, char **argv)
{
    uint32_t first, end;
    if (argc != 4 || (strcmp(argv[1], "harms") != 0 && strcmp(argv[1], "flips") != 0) ||
        number_parse(argv[2], 0, INT32_MAX, &first) ||
        number_parse(argv[3], first, INT32_MAX, &end)) {
        fputs("usage: repair-test harms|flips FIRST END\n", stderr);
        return 2;
    }
    command = argv;
    is_verbose = end == first + 1 && strcmp(argv[1], "harms") == 0;
    host_set_logger(log_if_verbose);
    if (strcmp(argv[1], "harms") == 0)
        try_harms(first, end);
    else
        printf("%u flipped bits repaired\n", try_flips(first, end));
    return 0;
}
