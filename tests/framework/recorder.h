/* recorder.h: the simulator of power cuts.  It is a disk in memory that keeps a trace of its writes
   and flushes.  The file system never sees a cut: it runs to the end, and the trace is replayed
   afterwards, up to some moment and without some of the writes.  It can also make commands fail. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"
#include "filesys/platform.h"

struct contents {
    uint64_t hash;
    uint8_t bytes[SECTOR_SIZE];
};

/* The graded tests keep an image as plain bytes, and crash-test in a form that is cheap to copy.
   So each defines these four.  The memory from the last two lasts as long as the trace. */
struct image;
const void *image_get(const struct image *, sector_t);
void image_set(struct image *, sector_t, const struct contents *);
const struct contents *contents_of(const void *bytes);
void *arena_alloc(size_t size);

enum trace_kind {
    TRACE_WRITE, /* Of one sector: a longer write is several events, so it can tear. */
    TRACE_FLUSH,
    TRACE_BEGUN,  /* The workload has begun this many steps. */
    TRACE_SYNCED, /* It has been told that this many are durable. */
};

struct trace_event {
    enum trace_kind kind;
    uint32_t number;                 /* The sector, or the count of steps. */
    const struct contents *contents; /* Of a write, */
    unsigned command;                /* and the number of the command that it was part of. */
};

struct trace {
    struct trace_event *events;
    unsigned count;
    unsigned capacity;
};

void trace_add(struct trace *, struct trace_event);

/* Makes on IMAGE the writes among TRACE's first MOMENT events that a cut at that moment keeps:
   those that a flush has covered, and those of the rest that SURVIVES accepts, if it is given. */
void trace_replay(const struct trace *, unsigned moment, struct image *,
                  bool (*survives)(const struct trace_event *, void *context), void *context);

enum command { COMMAND_READ, COMMAND_WRITE, COMMAND_FLUSH, COMMANDS };

enum { FOR_EVER = 1 << 30 };

struct disk_fault {
    enum command command;
    unsigned nth;    /* Which one fails, from 1; or 0 for none. */
    unsigned length; /* How many in a row fail from that one on. */
    bool has_effect; /* A write or flush is done, although it reports an error. */
    struct {
        sector_t first, count;
    } bad_sectors; /* Every such command that touches these fails too. */
};

struct recorder {
    struct block_device block;
    struct platform_lock lock; /* Guards the rest. */
    struct image *image;       /* With every write so far. */
    struct trace trace;
    bool is_paused; /* Nothing is added to the trace. */
    struct disk_fault fault;
    unsigned commands[COMMANDS];
    _Atomic unsigned failures;
    _Atomic bool reads_are_spared; /* For now they neither fail nor count. */
};

/* Nothing needs closing. */
void recorder_init(struct recorder *, struct image *, sector_t sector_count);
void recorder_mark(struct recorder *, enum trace_kind, unsigned steps);
/* FAULT counts commands from now on. */
void recorder_set_fault(struct recorder *, struct disk_fault fault);
