/* schedule.c: runs the kernel's disk queue on the host, for scheduling.py.

   Its input is queues, each as its length and then its cylinders, oldest first.  It prints a line
   for each, in the order served.  A cylinder stands in for a sector, so merging is off. */
#include <stdio.h>

#include "devices/disk/disk_queue.h"
#include "lib/number.h"

enum { REQUESTS_MAX = 4096 };

static bool read_number(uint32_t most, uint32_t *number)
{
    char word[16];
    return scanf("%15s", word) == 1 && number_parse(word, 0, most, number) == 0;
}

int main(int argc, char **argv)
{
    static struct disk_request requests[REQUESTS_MAX];
    const struct disk_scheduler *scheduler = argc == 4 ? disk_scheduler_find(argv[1]) : NULL;
    uint32_t depth, start, count, cylinder;
    if (!scheduler || number_parse(argv[2], 1, REQUESTS_MAX, &depth) < 0 ||
        number_parse(argv[3], 0, INT32_MAX, &start) < 0)
        return 2;
    while (read_number(REQUESTS_MAX, &count)) {
        struct disk_queue queue;
        disk_queue_init(&queue, scheduler, depth);
        queue.merge_limit = 0;
        queue.head = start;
        for (size_t i = 0; i < count && read_number(INT32_MAX, &cylinder); i++) {
            requests[i] = (struct disk_request){DISK_READ, cylinder, 1, NULL, {NULL, NULL}};
            disk_queue_add(&queue, &requests[i]);
        }
        for (struct disk_command command; disk_queue_next(&queue, &command);)
            printf("%u%c", command.first, --count ? ' ' : '\n');
    }
    return 0;
}
