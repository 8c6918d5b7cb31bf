/* get.c: copies a tree from an image to the host.  It goes on past what it cannot copy.

   The image is not trusted.  Each thing is made by its own name in a directory that is open, no
   symbolic link is followed, and no file that was there is written to. */
#include <libgen.h>

#include "utils/disk/adzukifs/copy.h"
#include "utils/disk/adzukifs/posix.h"

#ifndef O_SEARCH /* POSIX's flag for a directory that is only passed through. */
#define O_SEARCH O_PATH
#endif

/* A directory that is being copied. */
struct level {
    struct file *listing;
    struct stat wanted, copy;
};

struct get {
    struct image *image;
    bool follows; /* The first path, if it is a symbolic link. */
    int top;      /* The first level's directory on the host, */
    int here;     /* and the deepest one's. */
    struct level *levels;
    size_t depth;
    struct trail trail;
    size_t top_length; /* Of the trail. */
    void *sightings;
    int status;
};

static int or_errno(int result)
{
    return result < 0 ? -errno : result;
}

static void report(struct get *get, int err)
{
    if (err < 0)
        get->status = image_complain(get->image, get->trail.text, err);
}

/* Only root can give files away.  A file that has another owner than it had loses its powers. */
static int copy_attributes(int directory, const char *name, const struct stat *wanted)
{
    mode_t mode = wanted->st_mode & MODE_BITS;
    if (fchownat(directory, name, wanted->st_uid, wanted->st_gid, AT_SYMLINK_NOFOLLOW) != 0)
        mode &= ~(S_ISUID | S_ISGID);
    const struct timespec times[] = {wanted->st_atim, wanted->st_mtim};
    int err = or_errno(utimensat(directory, name, times, AT_SYMLINK_NOFOLLOW));
    return err || S_ISLNK(wanted->st_mode) ? err : or_errno(fchmodat(directory, name, mode, 0));
}

/* ---- Files ---- */

static int copy_range(struct file *source, int copy, int offset, int end)
{
    static char buffer[COPY_CHUNK];
    while (offset < end) {
        int count = file_read_at(source, buffer,
                                 end - offset < COPY_CHUNK ? end - offset : COPY_CHUNK, offset);
        if (count <= 0)
            return count;
        ssize_t written = pwrite(copy, buffer, count, offset);
        if (written < 0)
            return -errno;
        offset += (int)written;
        progress_add(0, written);
    }
    return end < 0 ? end : 0;
}

static int draft_regular_file(struct get *get, struct inode *inode, off_t size)
{
    int copy = openat(get->here, DRAFT_NAME, O_WRONLY | O_CREAT | O_EXCL, 0600);
    if (copy < 0)
        return -errno;
    struct file *source = NULL;
    int err = file_open_inode(inode, OPEN_READ, &source);
    for (int start = 0, end; !err && (start = file_next_data(source, start)) < size; start = end) {
        end = start < 0 ? start : file_next_hole(source, start);
        err = end < 0 ? end : copy_range(source, copy, start, end);
    }
    file_close(source);
    if (!err)
        err = or_errno(ftruncate(copy, size));
    return close(copy) != 0 && !err ? -errno : err;
}

static int draft_new(struct get *get, struct inode *inode, const struct stat *wanted)
{
    if (S_ISREG(wanted->st_mode))
        return draft_regular_file(get, inode, wanted->st_size);
    if (!S_ISLNK(wanted->st_mode))
        return or_errno(mknodat(get->here, DRAFT_NAME, wanted->st_mode & S_IFMT, wanted->st_rdev));
    char target[PATH_LENGTH_MAX + 1] = "";
    int length = inode_read_link(inode, target, PATH_LENGTH_MAX);
    return length < 0 ? length : or_errno(symlinkat(target, get->here, DRAFT_NAME));
}

/* Makes the draft a hard link to PATH, which starts from the top. */
static bool draft_link(struct get *get, const char *path)
{
    char *copy = need_memory(strdup(path)), *name = copy;
    int directory = dup(get->top);
    for (char *slash; directory >= 0 && (slash = strchr(name, '/')); name = slash + 1) {
        *slash = '\0';
        int below = openat(directory, name, O_SEARCH | O_DIRECTORY | O_NOFOLLOW);
        close(directory);
        directory = below;
    }
    bool linked = directory >= 0 && linkat(directory, name, get->here, DRAFT_NAME, 0) == 0;
    if (directory >= 0)
        close(directory);
    free(copy);
    return linked;
}

static int get_file(struct get *get, struct inode *inode, const struct stat *wanted,
                    const char *name)
{
    struct stat old;
    bool exists = fstatat(get->here, name, &old, AT_SYMLINK_NOFOLLOW) == 0;
    if (exists && image_is(get->image, &old))
        return -EBUSY;
    /* A rename would replace even a file that its owner has protected.  cp refuses that too.
       One that is read-only in the image as well is taken for an earlier copy. */
    if (exists && S_ISREG(old.st_mode) && faccessat(get->here, name, W_OK, 0) != 0 &&
        errno == EACCES && (wanted->st_mode & S_IWUSR))
        return -EACCES;
    struct sighting *seen =
        wanted->st_nlink > 1 && get->depth ? sighting_of(&get->sightings, 0, wanted->st_ino) : NULL;
    unlinkat(get->here, DRAFT_NAME, 0);
    int err = 0;
    if (!(seen && seen->path && draft_link(get, seen->path))) {
        err = draft_new(get, inode, wanted);
        if (!err)
            err = copy_attributes(get->here, DRAFT_NAME, wanted);
    }
    if (!err)
        err = or_errno(renameat(get->here, DRAFT_NAME, get->here, name));
    if (err)
        unlinkat(get->here, DRAFT_NAME, 0);
    else if (seen && !seen->path)
        seen->path = need_memory(strdup(get->trail.text + get->top_length + 1));
    return err;
}

/* ---- Directories ---- */

static int descend(struct get *get, struct inode *inode, const struct stat *wanted,
                   const char *name)
{
    struct sighting *seen = sighting_of(&get->sightings, 0, wanted->st_ino);
    if (seen->inode) /* Directories with several names each could make a copy without end. */
        return -ECORRUPT;
    seen->inode = inode_reopen(inode);
    if (mkdirat(get->here, name, 0700) != 0 && errno != EEXIST)
        return -errno;
    int below = openat(get->here, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
    if (below < 0)
        return -errno;
    struct level level = {.wanted = *wanted};
    int err = or_errno(fstat(below, &level.copy));
    if (err || (err = file_open_inode(inode, OPEN_READ, &level.listing))) {
        close(below);
        return err;
    }
    close(get->here);
    get->here = below;
    if (get->depth == 0)
        get->top = dup(below);
    get->levels = grow_array(get->levels, get->depth, sizeof level);
    get->levels[get->depth++] = level;
    return 0;
}

/* The directory's own mode comes last, since it may forbid all this. */
static void ascend(struct get *get)
{
    struct level *level = &get->levels[--get->depth];
    file_close(level->listing);
    int above = get->depth > 0 ? open_parent(get->here, &level[-1].copy) : AT_FDCWD;
    report(get, copy_attributes(get->here, ".", &level->wanted));
    close(get->here);
    get->here = above;
    if (above < 0 && get->depth > 0) {
        report(get, above);
        while (get->depth > 0)
            file_close(get->levels[--get->depth].listing);
    }
    trail_pop(&get->trail);
}

/* Copies PATH, from AT, to NAME here.  The trail leads to that, and goes on doing so if it becomes
   a level. */
static void get_entry(struct get *get, struct inode *at, const char *path, const char *name)
{
    struct inode *inode = NULL;
    struct fs_stat stat;
    size_t depth = get->depth;
    int err = fs_lookup(at, path, get->follows && depth == 0, &inode);
    if (!err && !(err = inode_stat(inode, &stat))) {
        struct stat wanted = stat_to_posix(&stat);
        err = (stat.type == TYPE_DIRECTORY ? descend : get_file)(get, inode, &wanted, name);
    }
    inode_close(inode);
    report(get, err);
    progress_add(1, 0);
    if (get->depth == depth)
        trail_pop(&get->trail);
}

static void get_levels(struct get *get)
{
    while (get->depth > 0) {
        struct file *listing = get->levels[get->depth - 1].listing;
        struct fs_entry entry;
        int found = file_readdir(listing, &entry);
        report(get, found);
        if (found > 0) {
            trail_push(&get->trail, entry.name);
            get_entry(get, file_inode(listing), entry.name, entry.name);
        } else {
            ascend(get);
        }
    }
}

static int get_into(struct image *image, const char *path, const char *directory, const char *name,
                    const char *shown, bool follow)
{
    struct get get = {.image = image,
                      .top = -1,
                      .here = open(directory, O_SEARCH | O_DIRECTORY),
                      .follows = follow};
    if (get.here < 0)
        return complain_of(directory, -errno);
    trail_push(&get.trail, shown);
    get.top_length = get.trail.length;
    get_entry(&get, fs_root(image->volume), path, name);
    get_levels(&get);
    struct fs_stat source;
    if (!get.status && get.top < 0 && faccessat(get.here, name, F_OK, 0) != 0 &&
        fs_stat(fs_root(image->volume), path, true, &source) == 0)
        complain("%s was copied as a link, which leads nowhere here; -L copies the file", path);
    close(get.here);
    close(get.top);
    sightings_free(get.sightings);
    free(get.levels);
    free(get.trail.text);
    return get.status;
}

static int get_tree(struct image *image, char *path, const char *destination, bool follow)
{
    struct fs_stat source;
    int err = fs_stat(fs_root(image->volume), path, follow, &source);
    if (err)
        return image_complain(image, path, err);
    struct stat old;
    if (lstat(destination, &old) != 0) {
        if (errno != ENOENT || !*destination ||
            (source.type != TYPE_DIRECTORY && ends_in_slash(destination)))
            return complain_of(destination, -errno);
    } else if (S_ISDIR(old.st_mode)) {
        const char *name = source.type == TYPE_DIRECTORY ? "." : basename(path);
        return get_into(image, path, destination, name, destination, follow);
    } else if (!S_ISREG(old.st_mode) && (old.st_mode & S_IFMT) != posix_type(source.type)) {
        return complain("%s is a link or a special file, and will not be replaced; `adzukifs cat` "
                        "prints a file",
                        destination);
    }
    char *directory = need_memory(strdup(destination)), *name = need_memory(strdup(destination));
    int status = get_into(image, path, dirname(directory), basename(name), destination, follow);
    free(directory);
    free(name);
    return status;
}

int get_command(int argc, char **argv)
{
    bool follow = take_copy_options(argc, argv);
    char **words = operands(argc, argv, 3, INT_MAX), *destination = argv[argc - 1];
    int count = argc - optind - 2;
    if (count > 1 && !*destination)
        return complain_of(destination, -ENOENT);
    if (check_names_differ(words + 1, count))
        return EXIT_FAILURE;
    struct image image;
    image_open_volume(&image, words[0], true);
    int status = 0;
    for (int i = 1; i <= count; i++) {
        char *inside = path_inside(destination, words[i]);
        if (count > 1 && strcmp(last_name(words[i]), "..") == 0)
            status = complain("%s has no name of its own to take in %s", words[i], destination);
        else
            status |= get_tree(&image, words[i], count > 1 ? inside : destination, follow);
        free(inside);
    }
    return image_close(&image) | status;
}
