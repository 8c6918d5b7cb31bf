/* put.c: copies a tree from the host into an image.  It stops at the first error. */
#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <unistd.h>

#include "utils/adzukifs/copy.h"
#include "utils/adzukifs/posix.h"

enum { ALL_ATTRIBUTES = SET_MODE | SET_UID | SET_GID | SET_ACCESSED | SET_MODIFIED };

/* A directory that is being copied. */
struct level {
    struct stat status;
    struct inode *copy;
    struct dirent **entries;
    int count, next;
};

struct put {
    struct stat image_status;
    int here; /* The deepest level's directory on the host. */
    struct level *levels;
    size_t depth;
    struct trail trail;
    void *sightings;
};

static int copy_attributes(const struct stat *status, struct inode *copy)
{
    struct fs_stat values = stat_from_posix(status);
    return inode_set_attributes(copy, ALL_ATTRIBUTES, &values);
}

/* ---- Files ---- */

static int copy_range(int source, struct file *copy, off_t offset, off_t end)
{
    static char buffer[COPY_CHUNK];
    while (offset < end) {
        ssize_t count =
            pread(source, buffer, end - offset < COPY_CHUNK ? end - offset : COPY_CHUNK, offset);
        if (count <= 0)
            return count < 0 ? -errno : 0;
        int written = file_write_at(copy, buffer, count, offset);
        if (written < 0)
            return written;
        offset += written;
        progress_add(0, written);
    }
    return 0;
}

static int copy_contents(struct put *put, const char *name, off_t size, struct inode *inode)
{
    int source = openat(put->here, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    if (source < 0)
        return -errno;
    struct file *copy = NULL;
    int err = file_open_inode(inode, OPEN_WRITE, &copy);
    for (off_t start = 0, end; !err && (start = lseek(source, start, SEEK_DATA)) >= 0;
         start = end) {
        end = lseek(source, start, SEEK_HOLE);
        err = end < 0 ? -errno : copy_range(source, copy, start, end);
    }
    if (!err && errno != ENXIO) /* The host cannot say where the holes are. */
        err = copy_range(source, copy, 0, size);
    file_close(copy);
    close(source);
    return err;
}

/* Makes NAME in DIRECTORY, which is free, a copy of SOURCE. */
static int make_copy(struct put *put, const char *source, const struct stat *status,
                     struct inode *directory, const char *name)
{
    struct sighting *seen =
        status->st_nlink > 1 ? sighting_of(&put->sightings, status->st_dev, status->st_ino) : NULL;
    if (seen && seen->inode)
        return fs_link(directory, name, seen->inode);

    char target[PATH_MAX + 1] = "";
    if (S_ISLNK(status->st_mode) && readlinkat(put->here, source, target, PATH_MAX) < 0)
        return -errno;
    if (status->st_size > FILE_SIZE_MAX)
        return -EFBIG;
    struct fs_stat values = stat_from_posix(status);
    struct fs_template template = {
        .type = values.type, .device = values.device, .size = status->st_size, .target = target};
    struct inode *copy;
    int err = fs_make(directory, name, &template, &copy);
    if (err)
        return err;
    if (values.type == TYPE_FILE && status->st_size > 0)
        err = copy_contents(put, source, status->st_size, copy);
    if (!err)
        err = copy_attributes(status, copy);
    if (!err && seen)
        seen->inode = inode_reopen(copy);
    inode_close(copy);
    if (err && fs_unlink(directory, name))
        complain("%s: part of its copy is left", put->trail.text);
    return err;
}

static int put_file(struct put *put, const char *source, const struct stat *status,
                    struct inode *directory, const char *name)
{
    struct fs_stat old;
    int err = fs_stat(directory, name, false, &old);
    if (err)
        return err == -ENOENT ? make_copy(put, source, status, directory, name) : err;
    if (old.type == TYPE_DIRECTORY)
        return -EISDIR;
    err = fs_unlink(directory, DRAFT_NAME); /* Left by a run that was killed. */
    if (!err || err == -ENOENT)
        err = make_copy(put, source, status, directory, DRAFT_NAME);
    return err ? err : fs_rename(directory, DRAFT_NAME, directory, name, true);
}

/* ---- Directories ---- */

static int is_not_dots(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static void free_level(struct level *level)
{
    for (int i = 0; i < level->count; i++)
        free(level->entries[i]);
    free(level->entries);
    inode_close(level->copy);
}

static int descend(struct put *put, const char *source, const struct stat *status,
                   struct inode *directory, const char *name)
{
    struct level level = {.status = *status};
    level.count = scandirat(put->here, source, &level.entries, is_not_dots, alphasort);
    if (level.count < 0)
        return -errno;
    int err = fs_mkdir(directory, name);
    if (!err || err == -EEXIST)
        err = fs_lookup(directory, name, false, &level.copy);
    if (!err && inode_type(level.copy) != TYPE_DIRECTORY)
        err = -ENOTDIR;
    int below = err ? -1 : openat(put->here, source, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
    if (below < 0) {
        err = err ? err : -errno;
        free_level(&level);
        return err;
    }
    close(put->here);
    put->here = below;
    put->levels = grow_array(put->levels, put->depth, sizeof level);
    put->levels[put->depth++] = level;
    return 0;
}

static int ascend(struct put *put)
{
    struct level *level = &put->levels[--put->depth];
    int err = copy_attributes(&level->status, level->copy);
    free_level(level);
    if (err || put->depth == 0)
        return err;
    int above = open_parent(put->here, &level[-1].status);
    close(put->here);
    put->here = above;
    if (above < 0)
        return above;
    trail_pop(&put->trail);
    return 0;
}

/* The trail leads to SOURCE.  It goes on doing so while that is a level, or after an error. */
static int put_entry(struct put *put, const char *source, struct inode *directory, const char *name)
{
    struct stat status;
    if (fstatat(put->here, source, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return -errno;
    progress_add(1, 0);
    if (S_ISDIR(status.st_mode))
        return descend(put, source, &status, directory, name);
    int err = 0;
    if (status.st_dev == put->image_status.st_dev && status.st_ino == put->image_status.st_ino)
        complain("%s is the image itself, and is left out", put->trail.text);
    else
        err = put_file(put, source, &status, directory, name);
    if (!err)
        trail_pop(&put->trail);
    return err;
}

static int put_levels(struct put *put)
{
    int err = 0;
    while (!err && put->depth > 0) {
        struct level *level = &put->levels[put->depth - 1];
        if (level->next == level->count) {
            err = ascend(put);
        } else {
            const char *name = level->entries[level->next++]->d_name;
            trail_push(&put->trail, name);
            err = put_entry(put, name, level->copy, name);
        }
    }
    return err;
}

/* Finds the DIRECTORY that the copy goes in, and returns its name there, to be freed; or null. */
static char *find_place(struct image *image, const char *source, const char *path,
                        struct inode **directory)
{
    struct stat status;
    struct fs_stat old;
    struct inode *root = fs_root(image->volume);
    char *text = need_memory(strdup(path)), *name;
    bool is_tree = lstat(source, &status) == 0 && S_ISDIR(status.st_mode);
    bool is_inside = (fs_stat(root, path, true, &old) == 0 && old.type == TYPE_DIRECTORY) ||
                     (!is_tree && ends_in_slash(path));
    if (is_inside)
        name = strdup(is_tree ? "." : strrchr(source, '/') ? strrchr(source, '/') + 1 : source);
    else
        name = strdup(basename(text));
    *directory = inode_reopen(root);
    int err = *path ? fs_chdir(directory, is_inside ? path : dirname(text)) : -ENOENT;
    free(text);
    if (!err)
        return need_memory(name);
    image_complain(image, path, err);
    free(name);
    return NULL;
}

int put_tree(struct image *image, const char *source, const char *path)
{
    struct put put = {.here = AT_FDCWD};
    struct inode *directory;
    char *name = find_place(image, source, path, &directory);
    int status = EXIT_FAILURE;
    if (name) {
        fstat(image->disk.descriptor, &put.image_status);
        trail_push(&put.trail, source);
        int err = put_entry(&put, source, directory, name);
        if (!err)
            err = put_levels(&put);
        status = err ? image_complain(image, put.trail.text, err) : 0;
    }
    while (put.depth > 0)
        free_level(&put.levels[--put.depth]);
    close(put.here);
    sightings_free(put.sightings);
    free(put.levels);
    free(put.trail.text);
    free(name);
    inode_close(directory);
    return status;
}

int put_command(int argc, char **argv)
{
    next_option(argc, argv, "", NULL);
    char **words = operands(argc, argv, 2, 3);
    struct image image;
    if (image_open_volume(&image, words[0], false))
        return EXIT_FAILURE;
    char *source = need_memory(strdup(words[1]));
    int status = put_tree(&image, words[1], words[2] ? words[2] : basename(source));
    free(source);
    return image_close(&image) | status;
}
