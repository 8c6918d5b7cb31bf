/* layout.h: what the starter file system puts on the disk.

       sector:  0            1            2 ...
              | superblock | root inode | free map | files ... |

   A file is an inode, and one unbroken run of sectors that holds its data.  So it cannot grow, and
   it needs that many free sectors in a row.  The root is the only directory.

   Everything in this folder but fs*.[ch], block.h and platform.h is yours, to change or delete. */
#pragma once

#include "filesys/block.h"

enum { SUPER_SECTOR = 0, ROOT_SECTOR = 1, FREE_MAP_START = 2 };

/* Change this whenever you change the format, so that an old disk is refused and not misread. */
enum { SUPER_MAGIC = 0x54525453 }; /* "STRT" */

struct disk_super {
    uint32_t magic;
    uint32_t sector_count;
};

/* An inode's number is that of its sector. */
struct disk_inode {
    uint32_t type; /* TYPE_FILE or TYPE_DIRECTORY. */
    uint32_t size; /* In bytes. */
    sector_t first_data_sector;
};

/* The root's data is an array of ROOT_ENTRIES of these. */
enum { NAME_BYTES_MAX = 27, ROOT_ENTRIES = 64 };

struct disk_entry {
    sector_t inode; /* 0 if the entry is unused. */
    char name[NAME_BYTES_MAX + 1];
};
