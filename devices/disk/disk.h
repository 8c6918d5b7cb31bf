/* disk.h: the machine's disks, as block devices with a request queue.
   Stack: file system > disk > disk_queue, ide.

   There is no dispatcher thread.  Each caller queues its request and waits; when its turn comes it
   runs the command itself, on behalf of any requests merged with it.  Buffers may be at any kernel
   address, a stack's included, but not at a user address. */
#pragma once

#include "devices/disk/disk_queue.h"
#include "kernel/threads/sync.h"

enum { DISK_MAX = 4 };

struct disk_counters {
    uint64_t reads, writes; /* Commands, not counting flushes. */
    uint64_t sectors_read, sectors_written;
    uint64_t flushes;
    uint64_t merges; /* Requests that needed no command of their own. */
    uint64_t errors;
};

struct disk {
    struct block_device block;
    const char *name; /* "hda" to "hdd". */
    struct ide_drive *drive;

    struct lock lock;              /* Never held across a command. */
    struct disk_queue queue;       /* Guard: lock. */
    bool busy;                     /* Guard: lock. */
    struct disk_command command;   /* While busy, it belongs to the thread that runs it. */
    struct disk_counters counters; /* Guard: lock. */
};

struct disk_options {
    const struct disk_scheduler *scheduler;
    uint32_t queue_depth;
    bool pio_only; /* The processor moves the sectors, even where DMA could. */
};

/* Finds the disks, and prints a line for each. */
void disks_init(const struct disk_options *);

/* The disks in the order found, and then null.  The volume is on disk 0. */
struct disk *disk_get(unsigned index);

struct disk_counters disk_counters(struct disk *);

/* OBSERVER sees each command as it ends, with its result, in the thread that ran it.  The disk
   stays busy meanwhile, so calls for one disk never overlap.  It may sleep, but not use the disk.
   Returns the observer that it replaces; null is none. */
typedef void disk_observer(struct disk *, const struct disk_command *, int result);
disk_observer *disk_set_observer(disk_observer *observer);

/* If this is set, it is called before and after each command, on the thread that runs it.  The
   tests use it to make commands take a counted time. */
extern void (*disk_command_hook)(bool is_over);
