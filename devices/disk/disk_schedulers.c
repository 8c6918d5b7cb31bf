/* disk_schedulers.c: the orders in which a batch of requests can be served. */
#include <string.h>

#include "devices/disk/disk_queue.h"

static uint32_t all_equal(sector_t head, sector_t target)
{
    return 0;
}

static uint32_t distance(sector_t head, sector_t target)
{
    return target > head ? target - head : head - target;
}

/* C-LOOK sweeps upward, and then jumps back to the lowest request.  So a sector behind the head
   costs the way up to the highest sector number, plus the way from 0 to itself. */
static uint32_t distance_upward(sector_t head, sector_t target)
{
    if (target >= head)
        return target - head;
    return (UINT32_MAX - head) + 1 + target;
}

const struct disk_scheduler disk_fcfs = {"fcfs", all_equal};
const struct disk_scheduler disk_sstf = {"sstf", distance};
const struct disk_scheduler disk_clook = {"clook", distance_upward};

const struct disk_scheduler *disk_scheduler_find(const char *name)
{
    static const struct disk_scheduler *const all[] = {&disk_fcfs, &disk_sstf, &disk_clook};
    for (size_t i = 0; i < sizeof all / sizeof all[0]; i++)
        if (strcmp(all[i]->name, name) == 0)
            return all[i];
    return NULL;
}
