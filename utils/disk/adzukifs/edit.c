/* edit.c: the commands rm, mkdir and mv.  Each goes on to its next operand after an error. */
#include "utils/disk/adzukifs/copy.h"

/* ---- rm ---- */

/* A directory that is being emptied. */
struct level {
    struct file *listing;
    char *name; /* In the level above. */
};

struct removal {
    struct level *levels;
    size_t depth;
};

static int descend(struct removal *removal, struct inode *at, const char *name)
{
    struct file *listing;
    int err = file_open(at, name, OPEN_READ, &listing);
    if (err)
        return err;
    /* In a damaged volume, a directory may hold one of its own ancestors.  Its ".." tells. */
    struct fs_stat parent;
    if (removal->depth > 0 && !(err = fs_stat(file_inode(listing), "..", false, &parent)) &&
        (parent.number != inode_number(at) ||
         file_inode(listing) == file_inode(removal->levels[0].listing)))
        err = -ECORRUPT;
    removal->levels = grow_array(removal->levels, removal->depth, sizeof(struct level));
    removal->levels[removal->depth++] = (struct level){listing, need_memory(strdup(name))};
    return err;
}

/* It does not recurse, so the tree may be of any depth. */
static int remove_tree(struct inode *root, const char *path)
{
    struct removal removal = {0};
    int err = descend(&removal, root, path);
    while (removal.depth > 0) {
        struct level *level = &removal.levels[removal.depth - 1];
        struct inode *here = file_inode(level->listing);
        struct fs_entry entry;
        int found = err ? err : file_readdir(level->listing, &entry);
        if (found > 0) {
            progress_add(1, 0);
            err = fs_unlink(here, entry.name);
            if (err == -EISDIR)
                err = descend(&removal, here, entry.name);
            continue;
        }
        file_close(level->listing);
        struct inode *above = --removal.depth > 0 ? file_inode(level[-1].listing) : root;
        err = found < 0 ? found : fs_rmdir(above, level->name);
        free(level->name);
    }
    free(removal.levels);
    return err;
}

struct rm_options {
    bool trees, empty_directories, may_be_absent;
};

static int remove_one(struct image *image, char *path, struct rm_options options)
{
    struct inode *root = fs_root(image->volume);
    bool had_slash = ends_in_slash(path);
    const char *name = last_name(path); /* Without its slash, a link is not followed. */
    if (strcmp(name, "/") == 0 || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return complain("%s: will not remove '/', '.' or '..'", path);
    struct fs_stat stat;
    int err = fs_stat(root, path, false, &stat);
    if (options.may_be_absent && (err == -ENOENT || err == -ENOTDIR))
        return 0;
    if (!err && stat.type != TYPE_DIRECTORY)
        err = had_slash ? -ENOTDIR : fs_unlink(root, path);
    else if (!err && options.trees)
        err = remove_tree(root, path);
    else if (!err)
        err = options.empty_directories ? fs_rmdir(root, path) : -EISDIR;
    return err ? image_complain(image, path, err) : 0;
}

int rm_command(int argc, char **argv)
{
    static const struct option names[] = {{"recursive", no_argument, NULL, 'r'},
                                          {"force", no_argument, NULL, 'f'},
                                          {"dir", no_argument, NULL, 'd'},
                                          {0}};
    struct rm_options options = {0};
    for (int letter; (letter = next_option(argc, argv, "rRfd", names)) != -1;) {
        options.trees |= letter == 'r' || letter == 'R';
        options.empty_directories |= letter == 'd';
        options.may_be_absent |= letter == 'f';
    }
    char **words = operands(argc, argv, options.may_be_absent ? 1 : 2, INT_MAX);
    struct image image;
    image_open_volume(&image, words[0], false);
    int status = 0;
    while (*++words)
        status |= remove_one(&image, *words, options);
    return image_close(&image) | status;
}

/* ---- mkdir ---- */

static int make_with_parents(struct inode *root, const char *path)
{
    char *names = need_memory(strdup(path)), *rest = NULL;
    struct inode *here = inode_reopen(root);
    int err = *path ? 0 : -ENOENT;
    for (char *name = strtok_r(names, "/", &rest); name && !err;
         name = strtok_r(NULL, "/", &rest)) {
        err = fs_chdir(&here, name);
        if (err == -ENOENT && !(err = fs_mkdir(here, name)))
            err = fs_chdir(&here, name);
    }
    inode_close(here);
    free(names);
    return err;
}

int mkdir_command(int argc, char **argv)
{
    static const struct option names[] = {{"parents", no_argument, NULL, 'p'}, {0}};
    bool with_parents = false;
    while (next_option(argc, argv, "p", names) != -1)
        with_parents = true;
    char **words = operands(argc, argv, 2, INT_MAX);
    struct image image;
    image_open_volume(&image, words[0], false);
    int status = 0;
    while (*++words) {
        int err = (with_parents ? make_with_parents : fs_mkdir)(fs_root(image.volume), *words);
        status |= err ? image_complain(&image, *words, err) : 0;
    }
    return image_close(&image) | status;
}

/* ---- mv ---- */

/* True also if SOURCE is a link to TARGET, which would be left as a link to itself. */
static bool is_same_file(struct inode *root, const char *source, const char *target)
{
    struct fs_stat moved, replaced;
    if (fs_stat(root, target, false, &replaced))
        return false;
    return (!fs_stat(root, source, false, &moved) && moved.number == replaced.number) ||
           (!fs_stat(root, source, true, &moved) && moved.number == replaced.number);
}

static int move_one(struct image *image, const char *source, const char *target, bool replace)
{
    struct inode *root = fs_root(image->volume);
    if (is_same_file(root, source, target))
        return complain("%s and %s are the same file", source, target);
    int err = fs_rename(root, source, root, target, replace);
    if (!err || (err == -EEXIST && !replace))
        return 0;
    char *both = need_memory(malloc(strlen(source) + strlen(target) + sizeof " to "));
    sprintf(both, "%s to %s", source, target);
    image_complain(image, both, err);
    free(both);
    return EXIT_FAILURE;
}

int mv_command(int argc, char **argv)
{
    static const struct option names[] = {{"force", no_argument, NULL, 'f'},
                                          {"no-clobber", no_argument, NULL, 'n'},
                                          {"no-target-directory", no_argument, NULL, 'T'},
                                          {0}};
    bool replace = true, may_go_inside = true;
    for (int letter; (letter = next_option(argc, argv, "fnT", names)) != -1;) {
        replace = letter == 'T' ? replace : letter == 'f';
        may_go_inside &= letter != 'T';
    }
    char **words = operands(argc, argv, 3, may_go_inside ? INT_MAX : 3), *target = argv[argc - 1];
    int count = argc - optind - 2;
    struct image image;
    image_open_volume(&image, words[0], false);
    int status = 0;
    if (!may_go_inside || !image_has_directory(&image, target)) {
        status =
            count > 1 ? complain_of(target, -ENOTDIR) : move_one(&image, words[1], target, replace);
    } else if (!(status = check_names_differ(words + 1, count))) {
        for (int i = 1; i <= count; i++) {
            char *inside = path_inside(target, words[i]);
            status |= move_one(&image, words[i], inside, replace);
            free(inside);
        }
    }
    return image_close(&image) | status;
}
