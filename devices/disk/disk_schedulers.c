/* disk_schedulers.c: the orders in which a batch of requests can be served. */
#include <string.h>

#include "devices/disk/disk_queue.h"

static uint32_t all_equal(sector_t head, sector_t target)
{
    (void)head, (void)target;
    return 0;
}

static uint32_t distance(sector_t head, sector_t target)
{
    return target > head ? target - head : head - target;
}

/* The subtraction wraps, so all that lies behind the head comes last, lowest first. */
static uint32_t distance_upward(sector_t head, sector_t target)
{
    return target - head;
}

const struct disk_scheduler disk_fcfs = {"fcfs", all_equal};
const struct disk_scheduler disk_sstf = {"sstf", distance};
const struct disk_scheduler disk_clook = {"clook", distance_upward};

const struct disk_scheduler *disk_scheduler_find(const char *name)
{
    static const struct disk_scheduler *const all[] = {&disk_fcfs, &disk_sstf, &disk_clook, NULL};
    const struct disk_scheduler *const *each = all;
    while (*each && strcmp((*each)->name, name) != 0)
        each++;
    return *each;
}
