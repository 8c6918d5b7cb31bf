/* schedule.c: runs the kernel's disk queue on the host.

       $ echo 12, 7, 18, 25, 13, 9, 1 | build/lab/schedule clook 7 10
       12 13 18 25 1 7 9

   Each line is a fresh queue of requests, oldest first, but a column of numbers is one queue.
   A cylinder stands in for a sector, so merging is off. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "devices/disk/disk_queue.h"
#include "lib/number.h"
#include "utils/run/experiments/native/words.h"

enum { REQUESTS_MAX = 4096 };

#define DIGITS "0123456789"
#define SEPARATORS " ,;\"'[](){}"
#define USAGE "usage: schedule fcfs|sstf|clook DEPTH START-CYLINDER < REQUESTS\n"

struct cylinders {
    uint32_t numbers[REQUESTS_MAX];
    size_t count;
};

static const struct disk_scheduler *scheduler;
static uint32_t depth, start;
static unsigned long line_number;

_Noreturn static void refuse(const char *word, const char *reason)
{
    fprintf(stderr, "schedule: line %lu, at '%.20s': %s\n", line_number, word, reason);
    exit(EXIT_FAILURE);
}

static void serve(const uint32_t *cylinders, size_t count)
{
    static struct disk_request requests[REQUESTS_MAX];
    struct disk_queue queue;
    disk_queue_init(&queue, scheduler, depth);
    queue.merge_limit = 0;
    queue.head = start;
    for (size_t i = 0; i < count; i++) {
        requests[i] = (struct disk_request){DISK_READ, cylinders[i], 1, NULL, {NULL, NULL}};
        disk_queue_add(&queue, &requests[i]);
    }
    struct disk_command command;
    while (disk_queue_next(&queue, &command))
        printf("%u%c", command.first, --count ? ' ' : '\n');
}

/* "98,183,37" is three cylinders.  But the commas of "2,069 1,212" or "1,000" mark thousands, and
   so may a line's only comma, as in "1,400". */
static void refuse_thousands(const char *line)
{
    bool has_other_separator = false;
    unsigned numbers = 0;
    for (const char *at = line + strcspn(line, DIGITS); *at; numbers++) {
        at += strspn(at, DIGITS);
        size_t gap = strcspn(at, DIGITS);
        has_other_separator |= at[gap] && (gap > 1 || *at != ',');
        at += gap;
    }
    for (const char *comma = line; (comma = strchr(comma, ',')); comma++)
        if (comma > line && isdigit((unsigned char)comma[-1]) && strspn(comma + 1, DIGITS) == 3 &&
            (has_other_separator || comma[1] == '0' || numbers == 2))
            refuse(comma - 1, "this comma may mark thousands; drop it, or put a space after it");
}

/* Returns LINE's length without its comment.  A spreadsheet's error cell, such as #N/A or #DIV/0!,
   is not a comment. */
static size_t length_before_comment(const char *line)
{
    const char *mark = line + strcspn(line, "#");
    size_t word = strcspn(mark, SEPARATORS);
    bool has_no_small_letter = strcspn(mark, "abcdefghijklmnopqrstuvwxyz") >= word;
    if (word > 2 && has_no_small_letter &&
        (strchr("!?", mark[word - 1]) || mark[2] == '/' || strncmp(mark, "#NV", word) == 0))
        refuse(mark, "this is a spreadsheet's error; mend the cell, or begin a comment with '# '");
    return (size_t)(mark - line);
}

static void add(struct cylinders *queue, uint32_t cylinder)
{
    if (queue->count == REQUESTS_MAX) {
        fprintf(stderr, "schedule: line %lu: a queue holds up to %d cylinder numbers\n",
                line_number, REQUESTS_MAX);
        exit(EXIT_FAILURE);
    }
    queue->numbers[queue->count++] = cylinder;
}

/* Returns false at the end of the input.  A line that ends in a comma goes on in the next. */
static bool read_queue(struct cylinders *queue)
{
    queue->count = 0;
    for (char *line; (line = read_line());) {
        line_number++;
        size_t length = length_before_comment(line);
        while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '.'))
            length--;
        line[length] = '\0';
        bool goes_on = length > 1 && line[length - 1] == ',' && line[length - 2] != ',';
        refuse_thousands(line);
        for (char *word = strtok(line, SEPARATORS); word; word = strtok(NULL, SEPARATORS)) {
            uint32_t cylinder;
            if (number_parse(word, 0, INT32_MAX, &cylinder) < 0)
                refuse(word, "a cylinder is a whole number from 0 to 2147483647");
            add(queue, cylinder);
        }
        if (queue->count > 0 && !goes_on)
            break;
    }
    return queue->count > 0;
}

static void serve_input(void)
{
    static struct cylinders column, queue;
    while (read_queue(&queue) && queue.count == 1)
        add(&column, queue.numbers[0]);
    if (queue.count == 0) {
        if (column.count > 1)
            fputs("schedule: each line has one number, so they are taken as one queue\n", stderr);
        serve(column.numbers, column.count);
        return;
    }
    for (size_t i = 0; i < column.count; i++)
        serve(&column.numbers[i], 1);
    do
        serve(queue.numbers, queue.count);
    while (read_queue(&queue));
}

/* Textbooks write "C-LOOK". */
static const struct disk_scheduler *find_scheduler(char *name)
{
    char *to = name;
    for (const char *from = name; *from; from++)
        if (*from != '-')
            *to++ = (char)tolower((unsigned char)*from);
    *to = '\0';
    return disk_scheduler_find(name);
}

int main(int argc, char **argv)
{
    if (argc == 2 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) {
        fputs(USAGE, stdout);
        return 0;
    }
    if (argc != 4 || !(scheduler = find_scheduler(argv[1])) ||
        number_parse(argv[2], 1, REQUESTS_MAX, &depth) < 0 ||
        number_parse(argv[3], 0, INT32_MAX, &start) < 0) {
        fputs(USAGE, stderr);
        return 2;
    }
    serve_input();
    if (fflush(stdout) == 0 && !ferror(stdout))
        return 0;
    perror("schedule: standard output");
    return EXIT_FAILURE;
}
