/* todo.h: stands in for the body of a function that is yet to be written. */
#pragma once

#include "filesys/base/error.h"
#include "filesys/platform.h"

/* Logs MESSAGE the first time that it is reached.  That fails the running test. */
#define TODO(message)                       \
    do {                                    \
        static bool was_said;               \
        if (!was_said)                      \
            platform_log("TODO: " message); \
        was_said = true;                    \
    } while (0)
