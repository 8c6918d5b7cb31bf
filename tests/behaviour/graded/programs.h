/* programs.h: tests that run a program from tests/user/programs, which exits with 0 if all is well.
 */
#pragma once

#include "kernel/process/process.h"
#include "tests/framework/test.h"

#define CLASSIC .programs = "tests/user/programs/classic"

static inline int status_of(const char *command)
{
    int status;
    CHECK_OK(process_run(command, &status));
    return status;
}

#define PROGRAM_TEST(name, command, ...) \
    TEST(user, name, __VA_ARGS__)        \
    {                                    \
        CHECK_EQ(status_of(command), 0); \
    }
