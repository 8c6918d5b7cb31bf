/* schedules.h: runs a few threads under many schedules, each from the same state. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SCENE_THREADS_MAX = 3, OUTCOME_SIZE = 400 };

/* What the calls returned and what they left.  Only TEXT must be the same as in a serial order. */
struct outcome {
    char text[OUTCOME_SIZE];
    uint32_t room; /* Free blocks. */
    size_t memory; /* What is still allocated after unmounting. */
};

struct scene {
    const char *title;
    unsigned threads, calls[SCENE_THREADS_MAX]; /* How many calls each thread makes. */
    void (*prepare)(void);
    void (*call)(unsigned thread, unsigned index);
    void (*conclude)(struct outcome *); /* If this is null, the search is for data races. */
};

/* Fails, and tells the story, if some schedule has a data race or ends as no serial order does.
   Each schedule runs in a copy of the process, so the caller's state is left as it was. */
void sim_explore(const struct scene *);
