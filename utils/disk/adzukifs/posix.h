/* posix.h: between an inode's attributes and the host's struct stat. */
#pragma once

#include <sys/stat.h>

#include "utils/disk/adzukifs/tool.h"

#ifdef __APPLE__ /* It has POSIX's fields, by older names. */
#define st_atim st_atimespec
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#endif

mode_t posix_type(enum inode_type);
struct stat stat_to_posix(const struct fs_stat *);

/* Leaves out the number, the links and the sizes. */
struct fs_stat stat_from_posix(const struct stat *);
