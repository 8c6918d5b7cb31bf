/* cases.h: a test program is a table of cases, and argv[1] names one.  It exits with 0 if the case
   returns, and with 1 if an assertion fails. */
#pragma once

#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <syscall.h>

#include "lib/number.h"

#define KERNEL_START 0xC0000000U
#define CASE(function)      \
    {                       \
#function, function \
    }
#define CASE_FUNCTION(name) static void name(__attribute__((unused)) char **arguments)

struct test_case {
    const char *name;
    void (*run)(char **arguments);
};

static inline int run_case(const struct test_case *cases, char **argv)
{
    while (cases->name && strcmp(cases->name, argv[1]) != 0)
        cases++;
    assert(cases->name);
    cases->run(argv + 2);
    return 0;
}

static inline unsigned number_of(const char *text)
{
    uint32_t number = 0;
    assert(number_parse(text, 0, UINT32_MAX, &number) == 0);
    return number;
}
