/* host.h: the controls that tests have over the host's implementation of filesys/platform.h.
   Any thread may use them at any time. */
#pragma once

#include "filesys/platform.h"

/* How many results of platform_alloc() and platform_thread_start() are not yet freed. */
size_t host_allocations_live(void);

/* Makes the Nth allocation from now fail, once; 1 is the next one, and 0 cancels. */
void host_fail_allocation(uint64_t nth);
/* Is that failure still to come? */
bool host_failure_is_pending(void);

/* Stops platform_now() at SECONDS; -1 returns to the real clock.  Timed waits stay real. */
void host_fix_time(int64_t seconds);

/* Makes platform_random() a repeatable sequence, which starts again with each call. */
void host_seed_random(uint32_t seed);

/* Sends platform_log()'s lines to LOGGER; null returns to standard error. */
typedef void host_logger(const char *message);
void host_set_logger(host_logger *logger);
