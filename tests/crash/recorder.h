/* recorder.h: a block device on an image.  It keeps a trace of its writes and flushes, and can
   make chosen commands fail. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "filesys/base/arithmetic.h"
#include "tests/crash/image.h"

enum trace_kind {
    TRACE_WRITE, /* Of one sector: a longer write is several events, so it can tear. */
    TRACE_FLUSH,
    TRACE_BEGUN,  /* The workload has begun this many steps. */
    TRACE_SYNCED, /* It has been told that this many are durable. */
};

struct trace_event {
    enum trace_kind kind;
    uint32_t number;                 /* The sector, or the count of steps. */
    const struct contents *contents; /* Of a write. */
};

struct trace {
    struct trace_event *events;
    unsigned count;
    unsigned capacity;
};

void trace_add(struct trace *, struct trace_event);

enum command { COMMAND_READ, COMMAND_WRITE, COMMAND_FLUSH, COMMANDS };

enum { FOR_EVER = 1 << 30 };

struct disk_fault {
    enum command command;
    unsigned nth;              /* Which one fails, from 1; or 0 for none. */
    unsigned length;           /* How many in a row fail from that one on. */
    bool has_effect;           /* A write or flush is done, although it reports an error. */
    struct extent bad_sectors; /* Every such command that touches these fails too. */
};

struct recorder {
    struct block_device block;
    pthread_mutex_t lock; /* Guards the rest. */
    struct image *image;  /* With every write so far. */
    struct trace trace;
    struct disk_fault fault;
    unsigned commands[COMMANDS];
    _Atomic unsigned failures;
    _Atomic bool reads_are_spared; /* For now they neither fail nor count. */
};

/* Works on a copy of IMAGE.  Nothing needs closing. */
void recorder_init(struct recorder *, const struct image *);
void recorder_mark(struct recorder *, enum trace_kind, unsigned steps);
/* FAULT counts commands from now on. */
void recorder_set_fault(struct recorder *, struct disk_fault fault);
