/* trial.h: what the tests of repair share.  A trial makes a volume, harms it, repairs it, and then
   judges the result by what it knows of the harm.  One seed decides all of that. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "utils/disk/repair/repair.h"

enum { SECTORS_MAX = 5000, FILES_MAX = 1000, PATH_ROOM = 600 };

/* ---- main.c ---- */

/* Prints the command that replays the trial, and ends the program. */
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define MUST(call) ((call) < 0 ? fail("%s:%d: %s failed", __FILE__, __LINE__, #call) : (void)0)

extern bool is_verbose; /* A single trial prints what it does. */
void seed_random(uint32_t seed);
uint32_t random_below(uint32_t limit);

/* ---- disk.c: a disk in memory, which has bad sectors and can lose its power ---- */

struct image {
    uint32_t count;
    union sector_bytes sectors[SECTORS_MAX];
};

/* The third takes the bytes that it has, and no others, so it goes bad in the middle of a repair.
 */
enum { FAILS_READS = 1, FAILS_WRITES = 2, FAILS_CHANGES = 4 };

struct test_disk {
    struct block_device block;
    struct image image;
    uint8_t failures[SECTORS_MAX];
    uint32_t writes;     /* Of sectors, since the disk was loaded. */
    uint32_t changes;    /* The writes that changed their sector. */
    uint32_t cut_after;  /* After so many changes the power goes, and every command fails. */
    struct image before; /* What each sector held before its last change. */
    bool is_unflushed[SECTORS_MAX];
    struct image *pending; /* If not null, it gets the disk as it is at each commit point. */
};

void copy_image(struct image *to, const struct image *from);
void disk_load(struct test_disk *, const struct image *); /* The FAILURES stay. */

/* Brings the power back.  Each write that no flush had covered is kept or not, at random. */
void disk_restart(struct test_disk *);

/* ---- volume.c.  Each file's owner is a number of its own, which also begins its names, and is in
        every word of its data.  So any name and any byte can be traced to its file. ---- */

struct volume_choice {
    uint32_t sectors, version;
    bool is_full, has_record;
};

/* Makes a volume with a random past.  OLD gets an earlier content of each sector. */
void make_volume(struct volume_choice, struct image *, struct image *old);

static inline uint32_t owner_of_word(uint32_t word)
{
    return word >> 16;
}

/* One name, and what it leads to. */
struct entry {
    char path[PATH_ROOM];
    struct fs_stat stat;
    uint32_t *words; /* Of a regular file or a symbolic link. */
    int directory;   /* The entry that it lies in, or -1 for the root. */
};

struct tree {
    size_t count;
    struct entry entries[FILES_MAX];
};

/* Reads all of a volume, through a mount that writes nothing. */
void read_tree(struct block_device *, struct tree *);

/* ---- harms.c and flips.c: each runs the trials from FIRST up to END, and prints its counts ----
 */

extern uint32_t trial_number;
void try_harms(uint32_t first, uint32_t end);
unsigned try_flips(uint32_t first, uint32_t end); /* It returns its count instead. */
