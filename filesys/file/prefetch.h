/* prefetch.h: decides what is fetched before anyone has asked for it.

   A disk command costs much the same at any length.  So a sector that comes along with another is
   almost free, and saves a command if it is wanted later.  The price of a wrong guess is the slot.

   The main guess is that a file which is being read in order will go on being so.  Such a "stream"
   has its next blocks read ahead by the daemon (cache/read_ahead.h):

         start            next          due    requested
           |---- read ------|-- cached or coming --|---- not yet asked for ----
                            |<------------ window ------------>|

   The window is how far ahead of the reader the requests may reach.  It doubles while reading stays
   in order, up to the stream's share of the cache, and it closes at a seek.

   The other guesses make a miss read more than it needs.  Each is here because it saves at least 3%
   of the commands of the benchmark's varied workloads.  With read-ahead off, none is made. */
#pragma once

#include "filesys/inode/inode.h"

/* How one open file is being read.  It is all zeros at first, and counts in blocks. */
struct stream {
    atomic_bool in_use;   /* It guards the rest.  A second reader at once gets no read-ahead. */
    uint32_t next_offset; /* The byte after the last that was read. */
    uint32_t start;       /* Where reading began to be in order. */
    uint32_t requested;   /* The first block that has not been asked of the daemon. */
    uint32_t due;         /* When the reader gets here, it is time to ask for more. */
    bool was_near;        /* The last read began at most a short skip after the one before. */
    bool skips;           /* Since START, the reader has passed over whole blocks. */
    bool has_share;       /* It is counted among the streams that share the cache. */
};

/* Takes note of a read, and returns whether it goes on from the last one, or from just after it. */
bool stream_continues(struct stream *, struct volume *, const struct transfer *);

/* Asks the daemon for the blocks in the window, and sets DUE.  The reader of a stream that
   continues calls it when NEXT, the block that it is about to read, is DUE or later.  The caller
   holds no slot of the cache. */
void stream_advance(struct stream *, struct inode *, uint32_t next, uint32_t file_blocks);

/* Gives the stream's share of the cache back to the others. */
void stream_end(struct stream *, struct volume *);

/* Says that a file is about to be read or deleted, so its blocks or its index will be wanted. */
void prefetch_expect(const struct inode *);

/* Returns how many sectors a miss on SECTOR should read.  The cache calls it, under its lock. */
uint32_t prefetch_guess_run(struct volume *, sector_t, enum sector_kind);
