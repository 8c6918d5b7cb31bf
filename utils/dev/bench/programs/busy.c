/* busy WORK SPINNERS WORKERS [SECONDS]: measures the file system beside programs that only compute.

   WORK is `append`, in which each worker adds a byte at a time to a file of its own, or `names`, in
   which each creates and removes a name in the one directory.  The line printed gives the calls a
   second of all workers together and of the slowest, and the longest time between two commits. */
#include <stdio.h>
#include <string.h>
#include <syscall.h>

#include "lib/number.h"

enum { CHILDREN_MAX = 64, MS_TO_START_ONE = 30, CALLS_BETWEEN_LOOKS = 8 };

struct period {
    uint32_t start_ms, end_ms;
};

static uint32_t clock_ms(void)
{
    uint64_t microseconds = 0;
    sys_clock(&microseconds);
    return (uint32_t)(microseconds / 1000);
}

static void compute_until(uint32_t ms)
{
    while (clock_ms() < ms)
        for (volatile unsigned step = 0; step < 50000; step++)
            continue;
}

/* Returns how many calls it made, or -1 if one failed. */
static int work(bool appends, const char *name, struct period period)
{
    int fd = appends ? sys_open(name, O_WRITE | O_CREATE | O_TRUNCATE) : 0, calls = 0;
    compute_until(period.start_ms);
    while (clock_ms() < period.end_ms) {
        for (unsigned i = 0; i < CALLS_BETWEEN_LOOKS; i++) {
            bool worked = appends ? sys_write(fd, "+", 1) == 1 : create(name, 0) && remove(name);
            if (!worked)
                return -1;
            calls += appends ? 1 : 2;
        }
    }
    return calls;
}

/* This process takes turns like the others, so the result may be off by one round. */
static uint32_t longest_gap_between_commits(struct period period)
{
    uint32_t longest = 0, commits = 0, last_commit_ms = period.start_ms;
    compute_until(period.start_ms);
    for (uint32_t now = clock_ms(); now < period.end_ms; now = clock_ms()) {
        struct io_counters counters;
        sys_counters(&counters);
        if (now - last_commit_ms > longest)
            longest = now - last_commit_ms;
        if (counters.commits != commits)
            last_commit_ms = now;
        commits = counters.commits;
    }
    return longest;
}

static pid_t start_child(const char *role, unsigned number, struct period period)
{
    pid_t child = sys_fork();
    if (child != 0)
        return child;
    if (strcmp(role, "compute") == 0) {
        compute_until(period.end_ms);
        exit(0);
    }
    char name[16];
    snprintf(name, sizeof name, "worker%u", number);
    exit(work(strcmp(role, "append") == 0, name, period));
}

int main(int argc, char **argv)
{
    uint32_t spinners, workers, seconds = 3;
    if (argc < 4 || argc > 5 || (strcmp(argv[1], "append") != 0 && strcmp(argv[1], "names") != 0) ||
        number_parse(argv[2], 0, CHILDREN_MAX / 2, &spinners) ||
        number_parse(argv[3], 1, CHILDREN_MAX / 2, &workers) ||
        (argc == 5 && number_parse(argv[4], 1, 600, &seconds))) {
        puts("usage: busy append|names SPINNERS WORKERS [SECONDS], with at most 32 of each kind");
        return 2;
    }

    unsigned count = workers + spinners;
    struct period period = {.start_ms = clock_ms() + 200 + MS_TO_START_ONE * count};
    period.end_ms = period.start_ms + 1000 * seconds;
    pid_t children[CHILDREN_MAX];
    for (unsigned i = 0; i < count; i++)
        children[i] = start_child(i < workers ? argv[1] : "compute", i, period);
    uint32_t gap_ms = longest_gap_between_commits(period);

    unsigned total = 0, fewest = UINT32_MAX;
    for (unsigned i = 0; i < count; i++) {
        int calls = wait(children[i]);
        if (calls < 0) {
            puts("busy: a process failed; is there enough memory, and room on the disk?");
            return 1;
        }
        total += (unsigned)calls;
        if (i < workers && (unsigned)calls < fewest)
            fewest = (unsigned)calls;
    }
    printf("busy: %u calls a second, %u by the slowest worker, %u ms between commits at most\n",
           total / seconds, fewest / seconds, gap_ms);
    return 0;
}
