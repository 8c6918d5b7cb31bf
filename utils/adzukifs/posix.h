/* posix.h: between an inode's attributes and the host's struct stat. */
#pragma once

#include <sys/stat.h>

#include "filesys/fs.h"

mode_t posix_type(enum inode_type);
struct stat stat_to_posix(const struct fs_stat *);

/* Leaves out the number, the links and the sizes. */
struct fs_stat stat_from_posix(const struct stat *);
