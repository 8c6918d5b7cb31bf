/* disk_queue.h: turns waiting disk requests into commands.
   It neither locks nor allocates nor touches hardware, so it also builds on the host, from
   disk_queue.c and disk_schedulers.c.

   Q1: requests are served in batches of the `depth` oldest, and the scheduler orders only the
       batch.  So no request starves, whatever the scheduler.
   Q2: nothing passes a flush, in either direction.
   Q3: a command takes along every request that continues it on the disk, as far as Q2 allows. */
#pragma once

#include "filesys/block.h"
#include "lib/list.h"

enum { DISK_COMMAND_MAX = 256, DISK_QUEUE_DEFAULT_DEPTH = 32 };

enum disk_operation { DISK_READ, DISK_WRITE, DISK_FLUSH };

struct disk_request {
    enum disk_operation operation;
    sector_t first;
    unsigned count;       /* 0 for a flush. */
    void *const *buffers; /* One for each sector. */
    struct list link;     /* In the queue, and then in a command. */
};

struct disk_command {
    enum disk_operation operation;
    sector_t first;
    unsigned count;
    struct list requests; /* In the order of their sectors. */
};

/* Makes a command of REQUEST alone, and takes that out of the list that it was in. */
void disk_command_init(struct disk_command *, struct disk_request *request);

/* A scheduler prices each request of the batch.  The cheapest goes next; of equals, the oldest. */
struct disk_scheduler {
    const char *name;
    uint32_t (*cost)(sector_t head, sector_t target);
};

extern const struct disk_scheduler disk_fcfs, disk_sstf, disk_clook;

/* Takes "fcfs", "sstf" or "clook".  Returns null for any other name. */
const struct disk_scheduler *disk_scheduler_find(const char *name);

struct disk_queue {
    const struct disk_scheduler *scheduler;
    unsigned depth;
    unsigned merge_limit; /* The most sectors in a merged command.  0 turns merging off. */
    sector_t head;        /* The last sector served. */
    struct list batch;    /* Oldest first.  Holds no flush. */
    struct list waiting;  /* Oldest first, and all younger than the batch. */
};

void disk_queue_init(struct disk_queue *, const struct disk_scheduler *, unsigned depth);
void disk_queue_add(struct disk_queue *, struct disk_request *);

/* Moves the next requests into COMMAND.  Returns false if there are none. */
bool disk_queue_next(struct disk_queue *, struct disk_command *command);
