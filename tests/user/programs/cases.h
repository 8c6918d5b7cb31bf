/* cases.h: a test program is a table of cases, and argv[1] names one.  It exits with 0 if the case
   returns, and with 1 if an assertion fails. */
#pragma once

#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <syscall.h>

#include "lib/number.h"

#define KERNEL_START 0xC0000000U

struct test_case {
    const char *name;
    void (*run)(char **arguments);
};

/* The linker gathers every case into one table, as it does the tests of tests/framework/test.h. */
extern const struct test_case __start_cases[], __stop_cases[];
#define CASE(name)                                                       \
    static void name(char **arguments);                                  \
    static const struct test_case case_##name                            \
        __attribute__((used, retain, section("cases"))) = {#name, name}; \
    static void name(char **arguments)

int main(int argc, char **argv)
{
    assert(argc >= 2 && !argv[argc]);
    const struct test_case *chosen = __start_cases;
    while (strcmp(chosen->name, argv[1]) != 0) {
        chosen++;
        assert(chosen < __stop_cases);
    }
    chosen->run(argv + 2);
    return 0;
}

static inline unsigned number_of(const char *text)
{
    uint32_t number = 0;
    assert(number_parse(text, 0, UINT32_MAX, &number) == 0);
    return number;
}
