/* image.h: an image file, locked against other writers.  Each call that returns an int has
   complained, and returns EXIT_FAILURE, or else returns 0. */
#pragma once

#include <sys/stat.h>

#include "utils/disk/adzukifs/tool.h"
#include "utils/disk/host/file_disk.h"
#include "utils/disk/host/memory_disk.h"

struct image {
    const char *path;
    struct stat status;
    struct file_disk disk;
    struct memory_disk view;    /* Of a student's image that is only read. */
    struct block_device *block; /* One of those two. */
    bool is_served;             /* It is mounted for long, so it wants write-behind. */
    struct volume *volume;      /* Null unless mounted. */
};

/* FLAGS are open(2)'s. */
MUST_CHECK int image_open(struct image *, const char *path, int flags);
MUST_CHECK int image_mount(struct image *, bool read_only);

/* Does both of those, or ends the program. */
void image_open_volume(struct image *, const char *path, bool read_only);

/* Follows symbolic links. */
bool image_has_directory(struct image *, const char *path);

/* Is STATUS that of the image's own file? */
bool image_is(const struct image *, const struct stat *status);

/* contents.c: says what the open image holds, as in "a zip archive"; or null if nothing known. */
const char *image_contents(struct image *);

/* Tells others who want the image that it is worth their waiting. */
void image_announce_close(const struct image *);

/* Unmounts it too. */
int image_close(struct image *);

/* Complains of ERR.  For -EIO, it gives the host's own reason. */
int image_complain(const struct image *, const char *subject, int err);
