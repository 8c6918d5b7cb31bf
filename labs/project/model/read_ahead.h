/* read_ahead.h: a thread that brings sectors into the cache while their reader does other work. */
#pragma once

#include "filesys/fs.h"

/* Returns 0 or -ENOMEM. */
int read_ahead_start(void);

/* Waits for the thread to end.  Does nothing if it was not started. */
void read_ahead_stop(void);

/* Asks for SECTOR, and returns at once.  It is only a hint, and may be dropped. */
void read_ahead_request(sector_t sector);
