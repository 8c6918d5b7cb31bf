/* The command cp. */

#include "kernel/commands/destination.h"
#include "kernel/commands/listing.h"
#include "kernel/shell/command.h"

static char chunk[16 * SECTOR_SIZE]; /* Only the shell's thread uses it. */

static bool is_recursive(void)
{
    return shell_option('r') || shell_option('R') || shell_option('a');
}

/* A new copy gets its original's mode.  With -p, any copy also gets its owner and times. */
static int copy_attributes(const struct fs_stat *original, struct inode *copy, bool is_new)
{
    unsigned fields = is_new ? SET_MODE : 0;
    if (shell_option('p') || shell_option('a'))
        fields = SET_MODE | SET_UID | SET_GID | SET_ACCESSED | SET_MODIFIED;
    int err = fields ? inode_set_attributes(copy, fields, original) : 0;
    return err == -ENOSYS ? 0 : err; /* A file system need not keep any. */
}

/* ---- One file ---- */

static int copy_range(struct file *from, struct file *to, uint32_t start, uint32_t end)
{
    file_seek(from, start);
    file_seek(to, start);
    for (uint32_t left = end - start; left > 0;) {
        if (shell_is_interrupted())
            return -EINTR;
        int count = file_read(from, chunk, left < sizeof chunk ? left : sizeof chunk);
        int err = count > 0 ? write_whole(to, chunk, (size_t)count) : count;
        if (err || count == 0)
            return err;
        left -= (uint32_t)count;
    }
    return 0;
}

/* Copies each stretch of data in turn, so that holes stay holes. */
static int copy_contents(struct file *from, struct file *to, uint32_t size)
{
    for (uint32_t done = 0; done < size;) {
        int start = file_next_data(from, done);
        if (start < 0)
            return start;
        int end = file_next_hole(from, (uint32_t)start);
        if (end < 0)
            return end;
        if (end == start)
            break;
        int err = copy_range(from, to, (uint32_t)start, (uint32_t)end);
        if (err)
            return err;
        done = (uint32_t)end;
    }
    return file_truncate(to, size);
}

/* What is copied, and where to. */
struct copy {
    struct inode *from_at;
    const char *from;
    struct fs_stat original;
    struct inode *to_at;
    const char *to;
};

static int copy_file(const struct copy *copy)
{
    struct fs_stat old;
    bool is_new = fs_stat(copy->to_at, copy->to, true, &old) < 0;
    if (!is_new && old.number == copy->original.number)
        return shell_complain("%s is the source itself", copy->to);
    if (is_new && name_exists(copy->to_at, copy->to))
        return shell_complain("%s is a symbolic link that leads nowhere", copy->to);

    struct file *from, *to = NULL;
    int err = file_open(copy->from_at, copy->from, OPEN_READ, &from);
    if (err)
        return err;
    err = file_open(copy->to_at, copy->to, OPEN_WRITE | OPEN_CREATE | OPEN_TRUNCATE, &to);
    if (!err)
        err = copy_contents(from, to, copy->original.size);
    if (!err)
        err = copy_attributes(&copy->original, file_inode(to), is_new);
    file_close(to);
    file_close(from);
    return err;
}

static int copy_symbolic_link(const struct copy *copy)
{
    int err = read_target(copy->from_at, copy->from, chunk);
    if (err)
        return err;

    struct fs_stat old, target;
    if (fs_stat(copy->to_at, copy->to, false, &old) == 0) {
        bool leads_there =
            fs_stat(copy->from_at, copy->from, true, &target) == 0 && target.number == old.number;
        if (leads_there || old.number == copy->original.number)
            return shell_complain("%s is the source itself", copy->to);
        err = fs_unlink(copy->to_at, copy->to);
        if (err)
            return err;
    }
    return fs_symlink(copy->to_at, copy->to, chunk);
}

static int copy_unless_directory(const struct copy *copy)
{
    if (shell_option('n') && name_exists(copy->to_at, copy->to))
        return 0;
    return copy->original.type == TYPE_SYMLINK ? copy_symbolic_link(copy) : copy_file(copy);
}

/* ---- A tree ---- */

struct tree_copy {
    struct inode *destination; /* It goes down and up in step with the walk of the original. */
    int result;
};

/* Makes the directory PATH, unless there is one, and moves *AT into it. */
static int enter_copy(struct inode **at, const char *path, const struct fs_stat *original,
                      bool *is_new)
{
    struct fs_stat old;
    *is_new = fs_stat(*at, path, false, &old) < 0;
    if (!*is_new && old.type != TYPE_DIRECTORY)
        return -ENOTDIR;
    int err = *is_new ? fs_mkdir(*at, path) : 0;
    if (!err)
        err = fs_chdir(at, path);
    return !err && *is_new ? copy_attributes(original, *at, true) : err;
}

static int copy_entry(const struct walk_step *step)
{
    struct tree_copy *tree = step->context;
    const char *name = step->entry->name;
    struct copy copy = {
        .from_at = step->directory, .from = name, .to_at = tree->destination, .to = name};
    int err = fs_stat(step->directory, name, false, &copy.original);
    if (step->entry->type == TYPE_DIRECTORY) {
        bool is_new;
        return shell_report(
            name, err ? err : enter_copy(&tree->destination, name, &copy.original, &is_new));
    }

    /* One file that cannot be copied does not stop the others, but a full disk does. */
    if (!err)
        err = copy_unless_directory(&copy);
    if (err == -ENOSPC)
        return err;
    if (shell_report(name, err) != 0)
        tree->result = SHELL_FAILED;
    return 0;
}

/* Filling a directory changes its times, so -p must set them afterward. */
static int finish_entry(const struct walk_step *step)
{
    if (step->entry->type != TYPE_DIRECTORY)
        return 0;
    struct tree_copy *tree = step->context;
    struct fs_stat original;
    int err = fs_stat(step->directory, step->entry->name, false, &original);
    if (!err)
        err = copy_attributes(&original, tree->destination, false);
    return err ? err : fs_chdir(&tree->destination, "..");
}

/* Whether DIRECTORY is ANCESTOR or lies below it.  The root is its own parent. */
static bool is_within(struct inode *directory, struct inode *ancestor)
{
    struct inode *at = inode_reopen(directory);
    while (inode_number(at) != inode_number(ancestor)) {
        sector_t below = inode_number(at);
        if (fs_chdir(&at, "..") < 0 || inode_number(at) == below)
            break;
    }
    bool is_found = inode_number(at) == inode_number(ancestor);
    inode_close(at);
    return is_found;
}

static int copy_tree(const struct copy *copy)
{
    struct inode *top;
    int err = fs_lookup(copy->from_at, copy->from, true, &top);
    if (err)
        return err;
    struct tree_copy tree = {.destination = inode_reopen(copy->to_at)};
    bool is_new;
    err = enter_copy(&tree.destination, copy->to, &copy->original, &is_new);
    if (!err && is_within(tree.destination, top)) {
        err = shell_complain("%s cannot be copied into itself", copy->from);
        if (is_new)
            shell_report(copy->to, fs_rmdir(copy->to_at, copy->to));
    }
    if (!err)
        err = walk(top, &(struct walker){.before = copy_entry,
                                         .after = finish_entry,
                                         .descend = true,
                                         .context = &tree});
    if (!err)
        err = copy_attributes(&copy->original, tree.destination, false);
    inode_close(tree.destination);
    inode_close(top);
    return err ? err : tree.result;
}

/* With -r a symbolic link is copied as a link.  Without, it is followed. */
static int copy_argument(const char *source, struct inode *at, const char *name)
{
    struct copy copy = {.from_at = shell_directory(), .from = source, .to_at = at, .to = name};
    int err = fs_stat(shell_directory(), source, !is_recursive(), &copy.original);
    if (err)
        return err;
    if (copy.original.type != TYPE_DIRECTORY)
        return copy_unless_directory(&copy);
    if (!is_recursive())
        return shell_complain("%s is a directory, which only cp -r copies", source);
    return copy_tree(&copy);
}

static int command_cp(int argc, char **argv)
{
    return make_at_destination(argc, argv, copy_argument);
}
SHELL_FILE_COMMAND("cp", "[-afnprRT] SOURCE... DEST", "copy files; -r trees", command_cp);
