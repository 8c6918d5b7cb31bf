/* layout.h: what is on the disk.  Start reading here.

       sector:  0            1            2 ...
              | superblock | root inode | free map | inodes, indexes and data, in any order |

   This is the plain classic design of a Unix file system.  Each layer uses only those above it
   in this list, which is also a good order to read them in:

       cache.c         keeps some sectors in memory, and is the only code that touches the disk
       read_ahead.c    a thread that fetches sectors before they are asked for
       free_map.c      knows which sectors are in use
       block_map.c     finds the sector that holds a block of a file
       inode.c         reads and writes a file's bytes, and counts who has it open
       directory.c     keeps names in a file
       path.c          follows "/a/b/c" from directory to directory
       file.c          gives each open file its own position
       write_behind.c  a thread that saves changes every so often
       volume.c        formats, mounts, syncs and unmounts

   One volume is mounted at a time, so each layer keeps its state in static variables.  There is no
   journal: a power cut between two syncs can leave the disk inconsistent. */
#pragma once

#include "filesys/fs.h"

enum {
    SUPER_SECTOR = 0,
    ROOT_SECTOR = 1,
    FREE_MAP_START = 2,

    /* No pointer ever leads to the superblock, so a pointer of 0 can mean "nothing here". */
    NO_SECTOR = 0,
};

enum { SUPER_MAGIC = 0x4c444f4d }; /* "MODL" */

struct disk_super {
    uint32_t magic;
    uint32_t sector_count;
};

/* A file is a row of blocks, each the size of a sector.  Its inode says where they are:

       pointers[0..3]    direct           -> data                           2 KiB
       pointers[4..12]   indirect         -> index -> data                576 KiB
       pointers[13]      doubly indirect  -> index -> index -> data         8 MiB

   An index is a sector full of pointers.  A block with no sector is a hole, and reads as zeros. */
enum {
    DIRECT_POINTERS = 4,
    INDIRECT_POINTERS = 9,
    DOUBLY_INDIRECT_POINTERS = 1,
    INODE_POINTERS = DIRECT_POINTERS + INDIRECT_POINTERS + DOUBLY_INDIRECT_POINTERS,
    POINTERS_PER_INDEX = SECTOR_SIZE / sizeof(sector_t),

    INDIRECT_BLOCKS = INDIRECT_POINTERS * POINTERS_PER_INDEX,
    DOUBLY_INDIRECT_BLOCKS = DOUBLY_INDIRECT_POINTERS * POINTERS_PER_INDEX * POINTERS_PER_INDEX,
    FILE_BYTES_MAX = (DIRECT_POINTERS + INDIRECT_BLOCKS + DOUBLY_INDIRECT_BLOCKS) * SECTOR_SIZE,
};

struct disk_attributes {
    uint32_t type;   /* TYPE_FILE or TYPE_DIRECTORY. */
    uint32_t size;   /* In bytes. */
    sector_t parent; /* Where ".." leads from a directory.  The root is its own parent. */
};

/* An inode has a sector to itself, and that sector's number is the inode's number. */
struct disk_inode {
    sector_t pointers[INODE_POINTERS]; /* First, so that an inode can be read like an index. */
    struct disk_attributes attributes;
};

/* A directory is a file whose bytes are an array of these, in no order. */
enum { NAME_BYTES_MAX = 27 };

struct disk_entry {
    sector_t inode; /* NO_SECTOR if the entry is unused. */
    char name[NAME_BYTES_MAX + 1];
};
