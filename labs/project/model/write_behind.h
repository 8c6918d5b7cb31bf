/* write_behind.h: a thread that syncs the volume every so often.  Without it, a change that is
   never evicted could stay in memory for ever, and be lost with the power. */
#pragma once

#include "filesys/fs.h"

/* The thread will call SYNC on the volume.  Returns 0 or -ENOMEM. */
int write_behind_start(int (*sync)(struct volume *), struct volume *, unsigned period_ms);

/* Waits for the thread to end.  Does nothing if it was not started. */
void write_behind_stop(void);
