#include "utils/adzukifs/copy.h"

#include <fcntl.h>
#include <search.h>
#include <unistd.h>

void trail_push(struct trail *trail, const char *name)
{
    size_t needed = trail->length + strlen(name) + sizeof "/";
    if (needed > trail->capacity) {
        trail->capacity = 2 * needed;
        trail->text = need_memory(realloc(trail->text, trail->capacity));
    }
    trail->length += sprintf(trail->text + trail->length, trail->length ? "/%s" : "%s", name);
}

void trail_pop(struct trail *trail)
{
    while (trail->length > 0 && trail->text[--trail->length] != '/')
        continue;
    trail->text[trail->length] = '\0';
}

bool ends_in_slash(const char *path)
{
    return *path && path[strlen(path) - 1] == '/';
}

static int compare_sightings(const void *left, const void *right)
{
    return memcmp(left, right, offsetof(struct sighting, inode));
}

struct sighting *sighting_of(void **sightings, uint64_t device, uint64_t number)
{
    struct sighting *fresh = need_memory(malloc(sizeof *fresh));
    *fresh = (struct sighting){device, number, NULL, NULL};
    struct sighting **found = need_memory(tsearch(fresh, sightings, compare_sightings));
    if (*found != fresh)
        free(fresh);
    return *found;
}

static void free_sighting(void *item)
{
    struct sighting *sighting = item;
    inode_close(sighting->inode);
    free(sighting->path);
    free(sighting);
}

void sightings_free(void *sightings)
{
    tdestroy(sightings, free_sighting);
}

int open_parent(int directory, const struct stat *expected)
{
    struct stat found;
    int parent = openat(directory, "..", O_RDONLY | O_DIRECTORY);
    if (parent < 0)
        return -errno;
    if (fstat(parent, &found) == 0 && found.st_dev == expected->st_dev &&
        found.st_ino == expected->st_ino)
        return parent;
    close(parent);
    return -ESTALE;
}
