/* put.c: copies a tree from the host into an image.  It stops at the first error. */
#include <dirent.h>
#include <libgen.h>

#include "utils/disk/adzukifs/copy.h"
#include "utils/disk/adzukifs/posix.h"

enum { ALL_ATTRIBUTES = SET_MODE | SET_UID | SET_GID | SET_ACCESSED | SET_MODIFIED };

/* A directory that is being copied. */
struct level {
    struct stat status;
    struct inode *copy;
    char **names;
    size_t count, next;
};

struct put {
    struct image *image;
    bool follows; /* The source itself stands for what it leads to, or what is read from it. */
    int here;     /* The deepest level's directory on the host. */
    struct level *levels;
    size_t depth;
    struct trail trail;
    void *sightings;
};

static bool is_followed(const struct put *put)
{
    return put->follows && put->depth == 0;
}

static int open_source(const struct put *put, const char *source, int flags)
{
    if (!is_followed(put))
        return openat(put->here, source, flags | O_NOFOLLOW | O_NONBLOCK);
    return strcmp(source, "-") == 0 ? dup(STDIN_FILENO) : open(source, flags);
}

/* What is read from a pipe or a device becomes a new regular file. */
static int stat_source(const struct put *put, const char *source, struct stat *status)
{
    bool is_input = is_followed(put) && strcmp(source, "-") == 0;
    if (is_input ? fstat(STDIN_FILENO, status)
                 : fstatat(put->here, source, status, is_followed(put) ? 0 : AT_SYMLINK_NOFOLLOW))
        return -errno;
    bool is_stream = is_input || !(S_ISREG(status->st_mode) || S_ISDIR(status->st_mode));
    if (is_followed(put) && is_stream && !image_is(put->image, status)) {
        struct platform_time time = platform_now();
        struct timespec now = {time.seconds, time.nanoseconds};
        *status = (struct stat){.st_mode = S_IFREG | FILE_MODE,
                                .st_uid = getuid(),
                                .st_gid = getgid(),
                                .st_atim = now,
                                .st_mtim = now};
    }
    return 0;
}

static int copy_attributes(const struct stat *status, struct inode *copy)
{
    struct fs_stat values = stat_from_posix(status);
    if (is_reproducible) { /* No copy is later than the clock, or shows when its source was read. */
        if (values.modified.seconds >= platform_now().seconds)
            values.modified = platform_now();
        values.accessed = values.modified;
    }
    int err = inode_set_attributes(copy, ALL_ATTRIBUTES, &values);
    return err == -ENOSYS ? 0 : err; /* A student's file system need not store them. */
}

/* ---- Files ---- */

static char buffer[COPY_CHUNK];

static int copy_range(int source, struct file *copy, off_t offset, off_t end)
{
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

/* Copies the first SIZE bytes, and leaves holes where SOURCE has them. */
static int copy_sparse(int source, struct file *copy, off_t size)
{
#ifdef SEEK_DATA
    int err = 0;
    for (off_t start = 0, end; !err && (start = lseek(source, start, SEEK_DATA)) >= 0;
         start = end) {
        end = lseek(source, start, SEEK_HOLE);
        err = end < 0 ? -errno : copy_range(source, copy, start, end);
    }
    if (err || errno == ENXIO) /* That error means that there is no more data. */
        return err;
#endif
    return copy_range(source, copy, 0, size);
}

static int copy_stream(int source, struct file *copy)
{
    ssize_t count;
    while ((count = read(source, buffer, sizeof buffer)) > 0) {
        for (int done = 0, written; done < count; done += written)
            if ((written = file_write(copy, buffer + done, count - done)) < 0)
                return written;
        progress_add(0, count);
    }
    return count < 0 ? -errno : 0;
}

static int copy_contents(struct put *put, const char *name, off_t size, struct inode *inode)
{
    int source = open_source(put, name, O_RDONLY);
    if (source < 0)
        return size == 0 && !is_followed(put) ? 0 : -errno;
    /* Files such as those of /proc and /sys do not hold what their sizes say. */
    bool size_is_true = size > 0 && pread(source, buffer, 2, size - 1) == 1;
    struct file *copy = NULL;
    int err = file_open_inode(inode, OPEN_WRITE, &copy);
    if (!err && size_is_true)
        err = copy_sparse(source, copy, size);
    else if (!err && !(err = size > 0 ? file_truncate(copy, 0) : 0))
        err = copy_stream(source, copy);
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
    int err = seen && seen->inode ? fs_link(directory, name, seen->inode) : -ENOSYS;
    if (err != -ENOSYS)
        return err;

    char target[PATH_MAX + 1] = "";
    if (S_ISLNK(status->st_mode) && readlinkat(put->here, source, target, PATH_MAX) < 0)
        return -errno;
    if (status->st_size > FILE_SIZE_MAX)
        return -EFBIG;
    struct fs_stat values = stat_from_posix(status);
    struct fs_template template = {
        .type = values.type, .device = values.device, .size = status->st_size, .target = target};
    struct inode *copy;
    err = fs_make(directory, name, &template, &copy);
    if (err)
        return err;
    if (values.type == TYPE_FILE)
        err = copy_contents(put, source, status->st_size, copy);
    if (!err)
        err = copy_attributes(status, copy);
    if (!err && seen && !seen->inode)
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
    if (IS_TERM_PROJECT) { /* It need not have fs_rename(), so there is no draft. */
        err = fs_unlink(directory, name);
        return err ? err : make_copy(put, source, status, directory, name);
    }
    err = fs_unlink(directory, DRAFT_NAME); /* Left by a run that was killed. */
    if (!err || err == -ENOENT)
        err = make_copy(put, source, status, directory, DRAFT_NAME);
    return err ? err : fs_rename(directory, DRAFT_NAME, directory, name, true);
}

/* ---- Directories ---- */

/* They are sorted, so that the image does not depend on the order in which the host lists them. */
static int read_names(int directory, struct level *level)
{
    DIR *listing = fdopendir(dup(directory));
    if (!listing)
        return -errno;
    errno = 0;
    for (struct dirent *entry; (entry = readdir(listing)); errno = 0) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        level->names = grow_array(level->names, level->count, sizeof *level->names);
        level->names[level->count++] = need_memory(strdup(entry->d_name));
    }
    int err = -errno;
    closedir(listing);
    if (level->names)
        qsort(level->names, level->count, sizeof *level->names, compare_names);
    return err;
}

static void free_level(struct level *level)
{
    for (size_t i = 0; i < level->count; i++)
        free(level->names[i]);
    free(level->names);
    inode_close(level->copy);
}

static int descend(struct put *put, const char *source, const struct stat *status,
                   struct inode *directory, const char *name)
{
    struct level level = {.status = *status};
    int below = open_source(put, source, O_RDONLY | O_DIRECTORY);
    if (below < 0)
        return -errno;
    int err = read_names(below, &level);
    if (!err)
        err = fs_lookup(directory, name, false, &level.copy);
    if (err == -ENOENT)
        err = fs_make(directory, name,
                      &(struct fs_template){.type = TYPE_DIRECTORY, .mode = DIRECTORY_MODE},
                      &level.copy);
    if (err == -ENOSYS) /* Until a student has written fs_mkdir(), all files go in the root. */
        err = fs_lookup(directory, ".", false, &level.copy);
    if (!err && inode_type(level.copy) != TYPE_DIRECTORY)
        err = -ENOTDIR;
    if (err) {
        close(below);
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
    int err = stat_source(put, source, &status);
    if (err)
        return err;
    progress_add(1, 0);
    if (S_ISDIR(status.st_mode))
        return descend(put, source, &status, directory, name);
    if (!image_is(put->image, &status))
        err = put_file(put, source, &status, directory, name);
    else if (put->depth > 0)
        complain("%s is the image itself, and is left out", put->trail.text);
    else
        err = -EBUSY;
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
            const char *name = level->names[level->next++];
            trail_push(&put->trail, name);
            err = put_entry(put, name, level->copy, name);
        }
    }
    return err;
}

/* Finds the DIRECTORY that the copy goes in, and returns its name there, to be freed; or null. */
static char *find_place(struct put *put, const char *source, const char *path,
                        struct inode **directory)
{
    struct image *image = put->image;
    struct stat status;
    struct inode *root = fs_root(image->volume);
    char *text = need_memory(strdup(path)), *name;
    bool is_tree = stat_source(put, source, &status) == 0 && S_ISDIR(status.st_mode);
    bool is_inside = image_has_directory(image, path) || (!is_tree && ends_in_slash(path));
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

/* A pipe or a device is named for its bytes.  So is a link such as /dev/stdin or /dev/fd/63, which
   would mean nothing in an image. */
static bool stands_for_bytes(const char *source)
{
    struct stat status;
    if (strcmp(source, "-") == 0)
        return true;
    if (stat(source, &status) != 0 || S_ISDIR(status.st_mode))
        return false;
    return !S_ISREG(status.st_mode) || strncmp(source, "/dev/", strlen("/dev/")) == 0 ||
           strncmp(source, "/proc/", strlen("/proc/")) == 0;
}

int put_tree(struct image *image, const char *source, const char *path, bool follow)
{
    struct put put = {.image = image,
                      .follows = follow || IS_TERM_PROJECT || stands_for_bytes(source),
                      .here = AT_FDCWD};
    struct inode *directory;
    char *name = find_place(&put, source, path, &directory);
    int status = EXIT_FAILURE;
    if (name) {
        trail_push(&put.trail, source);
        int err = put_entry(&put, source, directory, name);
        if (!err)
            err = put_levels(&put);
        status = err ? image_complain(image, put.trail.text, err) : 0;
        struct fs_stat copy;
        if (!err && fs_stat(directory, name, true, &copy) != 0 && access(source, F_OK) == 0)
            complain(
                "%s was copied as a link, which leads nowhere in the image; -L copies the file",
                source);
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
    bool follow = take_copy_options(argc, argv);
    char **words = operands(argc, argv, 2, INT_MAX), **sources = words + 1;
    bool has_path = words[2] != NULL;
    const char *path = has_path ? argv[argc - 1] : "/";
    int count = has_path ? argc - optind - 2 : 1;
    if (check_names_differ(sources, count))
        return EXIT_FAILURE;
    struct image image;
    image_open_volume(&image, words[0], false);
    int status = 0;
    if (strcmp(sources[0], "-") == 0 && image_has_directory(&image, path)) {
        status = complain("standard input has no name; give the PATH of its copy");
    } else if (has_path && count == 1) {
        status = put_tree(&image, sources[0], path, follow);
    } else if (!image_has_directory(&image, path)) {
        status = complain_of(path, -ENOTDIR);
    } else {
        for (int i = 0; i < count && !status; i++) {
            char *inside = path_inside(path, sources[i]);
            status = put_tree(&image, sources[i], inside, follow);
            free(inside);
        }
    }
    return image_close(&image) | status;
}
