/* disk_model.h: how long a spinning disk would have taken.
   It is arithmetic alone: it slows nothing down, and it also builds on the host.

   A cylinder is one ring of sectors.  The platter stands still between commands, so a run costs the
   same however fast the machine is, and a command that continues the last one waits for no turn. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"

#define DISK_MODEL_SYNTAX                                                                \
    "hdd or drum, then any of ,read= ,write= ,seek= ,rotation= ,byte= (times up to 1s, " \
    "as 8ns, 16.7us or 2ms) and ,cylinder= (sectors)"

/* Times are in nanoseconds. */
struct disk_constants {
    uint32_t read;     /* To place the arm for a read, however near. */
    uint32_t write;    /* Likewise, for a write. */
    uint32_t seek;     /* For each cylinder that the arm crosses. */
    uint32_t rotation; /* For a whole turn. */
    uint32_t byte;     /* To transfer one. */
    uint32_t cylinder; /* Its sectors. */
};

struct disk_cost {
    uint64_t seek, rotation, transfer;
};

struct disk_model {
    struct disk_constants constants;
    sector_t next; /* The sector that is about to pass under the head. */
    struct disk_cost total;
};

/* TEXT follows DISK_MODEL_SYNTAX, as in "hdd,seek=50us".  Returns 0 or -EINVAL. */
MUST_CHECK int disk_model_init(struct disk_model *, const char *text);

/* Moves the head through one command, and returns what that adds to the total. */
struct disk_cost disk_model_serve(struct disk_model *, bool write, sector_t first, unsigned count);

static inline uint64_t disk_cost_sum(struct disk_cost cost)
{
    return cost.seek + cost.rotation + cost.transfer;
}
