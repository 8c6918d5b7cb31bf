#include "utils/disk/adzukifs/copy.h"

#include <search.h>
#include <stddef.h>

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

const char *last_name(char *path)
{
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/'; length--)
        path[length - 1] = '\0';
    const char *slash = strrchr(path, '/');
    return slash && slash[1] ? slash + 1 : path;
}

char *path_inside(const char *directory, const char *path)
{
    char *copy = need_memory(strdup(path));
    struct trail joined = {0};
    trail_push(&joined, directory);
    trail_push(&joined, last_name(copy));
    free(copy);
    return joined.text;
}

int compare_names(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

int check_names_differ(char *const *paths, int count)
{
    char **names = need_memory(calloc(count, sizeof *names));
    for (int i = 0; i < count; i++)
        names[i] = path_inside("", paths[i]);
    qsort(names, count, sizeof *names, compare_names);
    int status = 0;
    for (int i = 0; i < count; i++) {
        if (!status && i + 1 < count && strcmp(names[i], names[i + 1]) == 0)
            status =
                complain("two sources are named %s, and one would replace the other", names[i]);
        free(names[i]);
    }
    free(names);
    return status;
}

bool take_copy_options(int argc, char **argv)
{
    static const struct option options[] = {{"dereference", no_argument, NULL, 'L'}, {0}};
    bool follow = false;
    /* What cp needs -r, -a, -p and -f for is done anyway. */
    for (int letter; (letter = next_option(argc, argv, "LrRapf", options)) != -1;)
        follow |= letter == 'L';
    return follow;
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

void sightings_free(void *sightings)
{
    while (sightings) {
        struct sighting *root = *(struct sighting **)sightings;
        tdelete(root, &sightings, compare_sightings);
        inode_close(root->inode);
        free(root->path);
        free(root);
    }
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
