/* path.c: the calls that take a path.  Each walks to the directory that holds the path's last
   name, and then works on that one name.

   A walk holds no lock between two steps.  Its reference keeps the directory that it stands in
   from being freed. */
#include <string.h>

#include "directory.h"

/* Where a walk has got to. */
struct place {
    struct inode *directory; /* A reference. */
    char name[NAME_BYTES_MAX + 1];
};

static const char *skip_slashes(const char *path)
{
    return path + strspn(path, "/");
}

/* Copies the name that *PATH starts with, and moves *PATH on to the next name or to its end. */
static int take_name(const char **path, char name[NAME_BYTES_MAX + 1])
{
    size_t length = strcspn(*path, "/");
    if (length > NAME_BYTES_MAX)
        return -ENAMETOOLONG;
    memcpy(name, *path, length);
    name[length] = '\0';
    *path = skip_slashes(*path + length);
    return 0;
}

/* Makes the directory that PLACE names the one that it stands in. */
static int step_down(struct place *place)
{
    struct inode *child;
    int error = directory_lookup(place->directory, place->name, &child);
    if (error)
        return error;
    inode_close(place->directory);
    place->directory = child;
    return 0;
}

/* For "a/b/c", sets PLACE to the directory a/b and the name "c".  The caller closes the directory,
   whether or not the walk succeeds. */
static int walk(struct inode *at, const char *path, struct place *place)
{
    /* The root is always open, so opening it again needs no memory and cannot fail. */
    place->directory = path[0] == '/' ? inode_open(ROOT_SECTOR) : inode_reopen(at);
    if (path[0] == '\0')
        return -ENOENT;
    path = skip_slashes(path);
    if (path[0] == '\0')
        path = "."; /* The path "/" has no last name, and means the same as "/.". */

    int error = take_name(&path, place->name);
    while (!error && path[0] != '\0') {
        error = step_down(place);
        if (!error)
            error = take_name(&path, place->name);
    }
    return error;
}

/* Such a path can only name a directory. */
static bool ends_in_slash(const char *path)
{
    return path[0] != '\0' && path[strlen(path) - 1] == '/';
}

int fs_lookup(struct inode *at, const char *path, bool follow, struct inode **found)
{
    (void)follow; /* There are no symbolic links. */
    struct place place;
    struct inode *inode;
    int error = walk(at, path, &place);
    if (!error)
        error = directory_lookup(place.directory, place.name, &inode);
    inode_close(place.directory);
    if (error)
        return error;

    if (ends_in_slash(path) && !inode_is_directory(inode)) {
        inode_close(inode);
        return -ENOTDIR;
    }
    *found = inode;
    return 0;
}

static int create(struct inode *at, const char *path, enum inode_type type, uint32_t size)
{
    struct place place;
    int error = walk(at, path, &place);
    if (!error)
        error = directory_create(place.directory, place.name, type, size);
    inode_close(place.directory);
    return error;
}

int fs_create(struct inode *at, const char *path, uint32_t size)
{
    if (ends_in_slash(path))
        return -EISDIR;
    if (size > FILE_BYTES_MAX)
        return -EFBIG;
    return create(at, path, TYPE_FILE, size);
}

int fs_mkdir(struct inode *at, const char *path)
{
    return create(at, path, TYPE_DIRECTORY, 0);
}

int fs_remove(struct inode *at, const char *path)
{
    if (ends_in_slash(path)) {
        struct inode *directory;
        int refusal = fs_lookup(at, path, false, &directory); /* It refuses "file/". */
        if (refusal)
            return refusal;
        inode_close(directory);
    }
    struct place place;
    int error = walk(at, path, &place);
    if (!error)
        error = directory_remove(place.directory, place.name);
    inode_close(place.directory);
    return error;
}
