#include "kernel/shell/history.h"

#include "kernel/memory/heap.h"

#include <string.h>

enum { LINES_MAX = 64, LENGTH_MAX = 1023 };

static char *lines[LINES_MAX]; /* The latest comes first. */
static unsigned count;

void history_add(const char *line)
{
    size_t length = strlen(line);
    if (length == 0 || length > LENGTH_MAX || (count > 0 && strcmp(line, lines[0]) == 0))
        return;
    char *copy = malloc(length + 1);
    if (!copy)
        return;
    memcpy(copy, line, length + 1);
    if (count == LINES_MAX)
        free(lines[--count]);
    memmove(&lines[1], &lines[0], count * sizeof lines[0]);
    lines[0] = copy;
    count++;
}

unsigned history_count(void)
{
    return count;
}

const char *history_get(unsigned age)
{
    return lines[age - 1];
}
