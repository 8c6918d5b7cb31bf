/* block_map.h: the tree of pointers that leads from an inode to its data.  layout.h draws it.
   INODE is the inode's sector.  The caller holds the inode's lock, exclusively to change it. */
#pragma once

#include "layout.h"

/* Returns the sector that holds BLOCK of the file, or NO_SECTOR if the block is a hole. */
sector_t block_map_find(sector_t inode, uint32_t block);

/* The same, but a hole is given a sector of zeros.  NO_SECTOR means that the disk is full. */
sector_t block_map_find_or_allocate(sector_t inode, uint32_t block);

/* Frees every data sector and index of the file. */
void block_map_free(sector_t inode);
