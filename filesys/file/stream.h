/* stream.h: notices that a file is being read in order, and has its next blocks read ahead.

         start            next          due    requested
           |---- read ------|-- cached or coming --|---- not yet asked for ----
                            |<------------ window ------------>|

   The window is how far ahead of the reader the requests may reach.  It grows while reading stays
   sequential, and closes at a seek. */
#pragma once

#include "filesys/inode/inode.h"

/* How one open file is being read.  It is all zeros at first, and counts in blocks. */
struct stream {
    atomic_bool in_use;   /* It guards the rest.  A second reader at once gets no read-ahead. */
    uint32_t next_offset; /* The byte at which a sequential read would begin. */
    uint32_t start;       /* Where reading became sequential. */
    uint32_t requested;   /* The first block that has not been asked of the daemon. */
    uint32_t due;         /* When the reader gets here, it is time to ask for more. */
    unsigned last_turn;   /* The daemon's count of turns when this stream last asked. */
    unsigned sharers;     /* About how many streams are sharing the cache, this one included. */
};

/* Takes note of a read, and returns whether it goes on from the last one. */
bool stream_continues(struct stream *, const struct transfer *);

/* Asks the daemon for the blocks in the window, and sets DUE.  The reader of a stream that
   continues calls it when NEXT, the block that it is about to read, is DUE or later.  The caller
   holds no slot of the cache. */
void stream_advance(struct stream *, struct inode *, uint32_t next, uint32_t file_blocks);
