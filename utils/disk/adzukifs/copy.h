/* copy.h: what the commands that copy and move share.  Neither put nor get recurses, and neither
   keeps a descriptor for each level or uses whole paths, so a tree may be of any depth. */
#pragma once

#include <sys/stat.h>

#include "utils/disk/adzukifs/image.h"

enum { COPY_CHUNK = 128 * 1024 };

/* A file is replaced by renaming a finished copy over it, so a failure loses nothing. */
#define DRAFT_NAME ".adzukifs-draft"

/* The path of where a copy has got to. */
struct trail {
    char *text;
    size_t length, capacity;
};
void trail_push(struct trail *, const char *name);
void trail_pop(struct trail *);

/* Such a path can name only a directory. */
bool ends_in_slash(const char *path);

/* Cuts the slashes from the end of PATH, and returns its last name, which for the root is "/". */
const char *last_name(char *path);

/* Returns DIRECTORY joined with the last name of PATH, to be freed. */
char *path_inside(const char *directory, const char *path);

/* For qsort(3), on an array of strings. */
int compare_names(const void *, const void *);

/* Complains if two of the PATHS end in one name, since in one directory only one would be left. */
int check_names_differ(char *const *paths, int count);

/* Takes the options of put and get.  Returns whether to follow a source that is a link. */
bool take_copy_options(int argc, char **argv);

/* What has been seen of each file that may come up again: a tree for tsearch(3). */
struct sighting {
    uint64_t device, number;
    struct inode *inode; /* Its copy in the image, */
    char *path;          /* or on the host. */
};
struct sighting *sighting_of(void **sightings, uint64_t device, uint64_t number);
void sightings_free(void *sightings);

/* Opens the parent of the host's DIRECTORY, which must still be EXPECTED.  Returns a descriptor or
   a negative error. */
int open_parent(int directory, const struct stat *expected);

/* put.c: makes PATH in the mounted IMAGE a copy of SOURCE.  Returns the exit status. */
int put_tree(struct image *, const char *source, const char *path, bool follow);
