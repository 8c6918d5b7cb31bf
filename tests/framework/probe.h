/* probe.h: watches the commands that go to test_disk, and can delay them or make them fail.
   What the file system says of itself is not evidence.  What reaches the disk is. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"
#include "filesys/platform.h"
#include "tests/behaviour/course.h"

enum probe_kind { PROBE_READ, PROBE_WRITE, PROBE_FLUSH, PROBE_KINDS };

#define ANY_SECTOR UINT32_MAX

struct probe_command {
    enum probe_kind kind;
    sector_t first;
    unsigned count;
    const struct platform_local *thread;
};

/* Returns the device that stands for DISK. */
struct block_device *probe_attach(struct block_device *disk);

/* If it is set, it hears of each command that succeeds. */
extern void (*probe_listener)(const struct probe_command *);

/* The next five tell of the commands that have succeeded since probe_reset(). */
void probe_reset(void);
unsigned probe_commands(enum probe_kind);
unsigned probe_sectors(enum probe_kind);
unsigned probe_distinct_reads(void); /* Sectors, of the first 16 MiB, that were read at all. */
/* How often sectors from FIRST to FIRST + COUNT - 1 were moved, all told. */
unsigned probe_moves(enum probe_kind, sector_t first, unsigned count);
/* Copies the INDEXth command to end.  Returns false if there is none. */
bool probe_command(unsigned index, struct probe_command *);

/* Until probe_restore(), commands of KIND that touch SECTOR wait, or fail with -EIO.  A read that
   fails leaves rubbish in its buffers. */
void probe_stall(enum probe_kind, sector_t sector);
void probe_break(enum probe_kind, sector_t sector);
void probe_restore(void);

/* How many commands the present rule has caught. */
unsigned probe_caught(void);

/* ---- For tests that do not know where data lies.  See stamp.h. ---- */

/* Only ids and blocks below these are counted. */
enum { PROBE_IDS = 5, PROBE_BLOCKS = COURSE_CACHE_SECTORS < 64 ? 512 : 8 * COURSE_CACHE_SECTORS };

#define ANY_BLOCK UINT32_MAX

/* How often blocks FIRST to FIRST + COUNT - 1 of the pattern ID were moved, all told. */
unsigned probe_block_moves(enum probe_kind, unsigned id, uint32_t first, unsigned count);

/* Each of these makes one command slow: it ends only at probe_restore().  A slow write takes its
   bytes at the start and stores them at the end, and a slow read's buffers hold rubbish meanwhile.
   It is the next command that moves BLOCK of the pattern ID, or the read after SKIPPED others. */
void probe_slow_block(enum probe_kind, unsigned id, uint32_t block);
void probe_slow_read(unsigned skipped);

/* Once probe_caught(): who gave the slow command, and the lowest block of the pattern in it. */
struct probe_catch {
    const struct platform_local *thread;
    uint32_t lowest_block;
};
struct probe_catch probe_catch(void);
