/* tape.h: a disk in memory that notes its writes and flushes on a tape.  The file system never sees
   a power cut: it runs to the end, and sweep.c replays the tape afterwards, up to some moment and
   without some of the writes.  The disk can also make commands fail. */
#pragma once

#include <stdbool.h>

#include "tests/checker/image.h"

enum event_kind {
    EVENT_WRITE, /* Of one sector.  A longer write is several events, so that it can tear. */
    EVENT_FLUSH,
    EVENT_SYNCED, /* The calls that ended before the moment NUMBER must now be durable. */
};

struct event {
    enum event_kind kind;
    uint32_t number; /* The sector of a write. */
    const struct contents *contents;
    unsigned moment; /* On the clock of struct outcome. */
    bool is_setup;   /* No cut is tried here. */
};

struct tape {
    struct event *events; /* In the arena. */
    unsigned count, capacity;
};
void tape_append(struct tape *, struct event);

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

struct taped_disk {
    struct block_device block;
    struct image *image; /* With every write so far. */
    struct tape tape;
    unsigned moment; /* These two go into each event. */
    bool is_setup;

    struct disk_fault fault;
    unsigned commands[COMMANDS], failures;
    bool reads_are_spared; /* For now they neither fail nor count. */
};

/* The disk starts as a copy of IMAGE, with an empty tape.  Nothing needs closing. */
void tape_start(struct taped_disk *, const struct image *);
void tape_mark_synced(struct taped_disk *, unsigned moment);
