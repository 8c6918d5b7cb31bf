/* schedule.c: runs the kernel's disk queue on the host.

       $ echo 12 7 18 25 13 9 1 | build/lab/schedule clook 7 10
       12 13 18 25 1 7 9

   Each line is a fresh queue of requests, oldest first.  A cylinder stands in for a sector, so
   merging is off. */
#include <stdio.h>
#include <stdlib.h>

#include "devices/disk/disk_queue.h"
#include "lib/number.h"
#include "utils/lab/native/words.h"

enum { REQUESTS_MAX = 4096 };

static bool serve_line(struct disk_queue *queue, char *line)
{
    static struct disk_request requests[REQUESTS_MAX];
    size_t count = 0;
    for (char *word = first_word(line); word; word = next_word()) {
        uint32_t cylinder;
        if (count == REQUESTS_MAX || number_parse(word, 0, INT32_MAX, &cylinder) < 0) {
            fprintf(stderr, "schedule: at '%.20s': a line holds up to %d cylinder numbers\n", word,
                    REQUESTS_MAX);
            return false;
        }
        requests[count] = (struct disk_request){DISK_READ, cylinder, 1, NULL, {NULL, NULL}};
        disk_queue_add(queue, &requests[count++]);
    }
    struct disk_command command;
    while (disk_queue_next(queue, &command))
        printf("%u%c", command.first, --count ? ' ' : '\n');
    return true;
}

int main(int argc, char **argv)
{
    const struct disk_scheduler *scheduler = argc == 4 ? disk_scheduler_find(argv[1]) : NULL;
    uint32_t depth, start;
    if (!scheduler || number_parse(argv[2], 1, REQUESTS_MAX, &depth) < 0 ||
        number_parse(argv[3], 0, INT32_MAX, &start) < 0) {
        fputs("usage: schedule fcfs|sstf|clook DEPTH START-CYLINDER < REQUESTS\n", stderr);
        return 2;
    }
    char *line = NULL;
    size_t capacity = 0;
    bool sound = true;
    while (sound && getline(&line, &capacity, stdin) >= 0) {
        struct disk_queue queue;
        disk_queue_init(&queue, scheduler, depth);
        queue.merge_limit = 0;
        queue.head = start;
        sound = serve_line(&queue, line);
    }
    free(line);
    return sound ? 0 : 1;
}
