/* assert.h: checks for our own bugs.  They are always on. */
#pragma once

#define static_assert _Static_assert
#define assert(condition)                         \
    (__builtin_expect(!!(condition), 1) ? (void)0 \
                                        : assertion_failed(#condition, __FILE__, __LINE__))

/* Whoever links this library defines it.  The kernel panics. */
_Noreturn void assertion_failed(const char *condition, const char *file, int line);
