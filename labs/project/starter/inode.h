/* inode.h: a file or directory that is in use, and its bytes.  The caller holds the big lock. */
#pragma once

#include "filesys/fs.h"
#include "layout.h"

/* All who use one file share one of these. */
struct inode {
    struct inode *next; /* In the list of open inodes. */
    sector_t sector;
    struct disk_inode disk; /* A copy of what SECTOR holds. */
    unsigned references;
    unsigned write_denials; /* How many running programs were loaded from it. */
    bool is_removed;        /* It has lost its name, and the last close will free it. */
};

/* Makes a file of SIZE zeros, with its inode in SECTOR.  Returns 0 or -ENOSPC. */
int inode_create(sector_t sector, enum inode_type, uint32_t size);

/* Take a reference and give it back.  Taking gives null if memory is short. */
struct inode *inode_get(sector_t sector);
void inode_put(struct inode *);

/* Reads or writes, but not past the end of the file.  Returns how many bytes it moved. */
enum direction { READ, WRITE };
int inode_transfer(struct inode *, enum direction, void *buffer, size_t size, uint64_t offset);
