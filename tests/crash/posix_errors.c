#include "tests/crash/posix_errors.h"

#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* What a path leads to, without following a symbolic link in its last place. */
struct target {
    int parent_error; /* Why the directory of its last name cannot be reached, or 0. */
    int slash_error;  /* Why a final slash cannot be followed, or 0. */
    bool exists, is_directory, has_names;
    bool ends_in_slash, ends_in_dots;
    struct stat status;
    char parent[FULL_PATH_SIZE];
};

static bool has_names(int root, const char *path)
{
    DIR *listing = fdopendir(openat(root, path, O_RDONLY));
    unsigned count = 0;
    while (listing && readdir(listing))
        count++;
    if (listing)
        closedir(listing);
    return count > 2;
}

static void examine(int root, const char *short_path, struct target *target)
{
    char path[FULL_PATH_SIZE];
    call_expand_path(short_path, path);
    size_t end = strlen(path);
    *target = (struct target){.ends_in_slash = end > 0 && path[end - 1] == '/'};
    if (target->ends_in_slash && fstatat(root, path, &target->status, 0) < 0)
        target->slash_error = errno;
    while (end > 0 && path[end - 1] == '/')
        path[--end] = '\0';
    const char *slash = strrchr(path, '/'), *last = slash ? slash + 1 : path;
    target->ends_in_dots = strcmp(last, ".") == 0 || strcmp(last, "..") == 0;
    memcpy(target->parent, path, last - path);
    target->parent[last - path] = '.';

    if (fstatat(root, target->parent, &target->status, 0) < 0)
        target->parent_error = errno;
    target->exists = fstatat(root, path, &target->status, AT_SYMLINK_NOFOLLOW) == 0;
    target->is_directory = target->exists && S_ISDIR(target->status.st_mode);
    target->has_names = target->is_directory && has_names(root, path);
}

static bool is_same(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Whether INNER would lie somewhere under the directory OUTER. */
static bool lies_under(int root, const struct target *inner, const struct target *outer)
{
    struct stat top, status;
    int directory = openat(root, inner->parent, O_RDONLY);
    fstat(root, &top);
    while (directory >= 0 && fstat(directory, &status) == 0 && !is_same(&status, &top) &&
           !is_same(&status, &outer->status)) {
        int parent = openat(directory, "..", O_RDONLY);
        close(directory);
        directory = parent;
    }
    return directory >= 0 && close(directory) == 0 && is_same(&status, &outer->status);
}

static bool is_missing(const struct target *target)
{
    return !target->parent_error && !target->exists;
}

static bool is_other_than_directory(const struct target *target)
{
    return target->exists && !target->is_directory;
}

static bool applies_to_new_name(const struct target *name, bool makes_directory, int error)
{
    if (error == EEXIST)
        return name->exists;
    bool has_stray_slash = name->ends_in_slash && !name->parent_error && !makes_directory;
    return has_stray_slash && (name->exists ? error == ENOTDIR && !name->is_directory
                                            : error == ENOENT || error == ENOTDIR);
}

/* POSIX lets a system refuse to move or remove a directory that it is using, which is how Linux
   looks at "." and "..". */
static bool applies_to_rename(int root, const struct target *from, const struct target *to,
                              int error)
{
    bool has_dots = from->ends_in_dots || to->ends_in_dots;
    switch (error) {
    case ENOENT:
        return is_missing(from);
    case ENOTDIR:
        return from->is_directory ? is_other_than_directory(to)
                                  : from->exists && (from->ends_in_slash || to->ends_in_slash);
    case EISDIR:
        return is_other_than_directory(from) && to->is_directory;
    case EEXIST:
    case ENOTEMPTY:
        return to->has_names;
    case EINVAL:
        return has_dots || (from->is_directory && lies_under(root, to, from));
    default:
        return error == EBUSY && has_dots;
    }
}

static bool applies_to_removal(const struct target *name, bool is_rmdir, int error)
{
    if (error == ENOENT)
        return is_missing(name);
    if (error == ENOTDIR)
        return is_other_than_directory(name) && (is_rmdir || name->ends_in_slash);
    if (!is_rmdir)
        return name->is_directory && (error == EPERM || error == EISDIR);
    if (error == EEXIST || error == ENOTEMPTY)
        return name->has_names;
    return name->ends_in_dots && (error == EINVAL || error == EBUSY);
}

bool error_applies(int root, const struct call *call, int error)
{
    static struct target first, second;
    if (call->kind > CALL_RMDIR)
        return false;
    examine(root, call->path, &first);
    if (error == first.parent_error)
        return true;
    if (call->kind == CALL_UNLINK || call->kind == CALL_RMDIR)
        return applies_to_removal(&first, call->kind == CALL_RMDIR, error);
    if (call->kind == CALL_MKDIR || call->kind == CALL_SYMLINK)
        return applies_to_new_name(&first, call->kind == CALL_MKDIR, error);
    if (call->kind == CALL_CREATE) {
        if (error == first.slash_error)
            return true;
        /* Linux takes a final slash to mean that a directory is being opened for writing. */
        if (error == EISDIR)
            return first.is_directory || (first.ends_in_slash && !first.parent_error);
        return (error != EEXIST || (call->flags & OPEN_EXCLUSIVE)) &&
               applies_to_new_name(&first, false, error);
    }

    examine(root, call->other, &second);
    if (error == second.parent_error)
        return true;
    if (call->kind == CALL_RENAME)
        return applies_to_rename(root, &first, &second, error);
    return (error == ENOENT && is_missing(&first)) || (error == EPERM && first.is_directory) ||
           (error == ENOTDIR && first.ends_in_slash && is_other_than_directory(&first)) ||
           applies_to_new_name(&second, false, error);
}
