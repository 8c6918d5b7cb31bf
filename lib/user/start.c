/* start.c: how a program begins and ends. */
#include "lib/user/syscall.h"

#include <assert.h>
#include <stdio.h>

int main(int argc, char **argv);

/* The kernel calls this as it would any C function. */
_Noreturn void _start(int argc, char **argv)
{
    exit(main(argc, argv));
}

void assertion_failed(const char *condition, const char *file, int line)
{
    printf("%s:%d: assertion failed: %s\n", file, line, condition);
    exit(1);
}
