/* The commands that change names: mkdir, rmdir, rm, mv and ln. */

#include "kernel/commands/destination.h"
#include "kernel/commands/listing.h"
#include "kernel/shell/command.h"

#include <string.h>

static int make_directory(const char *path)
{
    return fs_mkdir(shell_directory(), path);
}

/* Enters the directory named by the first LENGTH bytes of PATH, after making it if need be. */
static int make_and_enter(struct inode **at, const char *path, size_t length)
{
    char name[NAME_LENGTH_MAX + 1];
    if (length > NAME_LENGTH_MAX)
        return -ENAMETOOLONG;
    memcpy(name, path, length);
    name[length] = '\0';
    int err = fs_chdir(at, name);
    if (err != -ENOENT)
        return err;
    err = fs_mkdir(*at, name);
    return err ? err : fs_chdir(at, name);
}

static int make_with_parents(const char *path)
{
    struct inode *at = inode_reopen(shell_directory());
    int err = *path == '\0' ? -ENOENT : fs_chdir(&at, *path == '/' ? "/" : ".");
    while (!err && *(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        err = make_and_enter(&at, path, length);
        path += length;
    }
    inode_close(at);
    return err;
}

static int command_mkdir(int argc, char **argv)
{
    bool parents = shell_take_option(&argc, argv, "-p");
    return shell_for_each(argc, argv, parents ? make_with_parents : make_directory);
}
SHELL_FILE_COMMAND("mkdir", "[-p] DIRECTORY...", "make directories; -p their parents too",
                   command_mkdir);

static int remove_directory(const char *path)
{
    return fs_rmdir(shell_directory(), path);
}

static int command_rmdir(int argc, char **argv)
{
    return shell_for_each(argc, argv, remove_directory);
}
SHELL_FILE_COMMAND("rmdir", "DIRECTORY...", "remove empty directories", command_rmdir);

static int remove_path(const char *path)
{
    return fs_remove(shell_directory(), path);
}

static int remove_entry(const struct walk_step *step)
{
    return fs_remove(step->directory, step->entry->name);
}

/* Whether PATH ends in a real name, and not in ".", ".." or the root. */
static bool ends_in_name(const char *path)
{
    size_t end = strlen(path), dots = 0;
    while (end > 0 && path[end - 1] == '/')
        end--;
    for (; end > 0 && path[end - 1] == '.'; end--)
        dots++;
    return dots > 2 || (end > 0 && path[end - 1] != '/');
}

static int remove_tree(const char *path)
{
    int err = remove_path(path);
    if (err != -ENOTEMPTY || !ends_in_name(path))
        return err;
    struct inode *top;
    err = fs_lookup(shell_directory(), path, false, &top);
    if (err)
        return err;
    err = walk(top, &(struct walker){.after = remove_entry, .descend = true});
    inode_close(top);
    return err ? err : remove_path(path);
}

static int command_rm(int argc, char **argv)
{
    bool recursive = shell_take_option(&argc, argv, "-r");
    return shell_for_each(argc, argv, recursive ? remove_tree : remove_path);
}
SHELL_FILE_COMMAND("rm", "[-r] PATH...", "remove files and empty directories; -r trees",
                   command_rm);

static int move(const char *source, struct inode *at, const char *name)
{
    return fs_rename(shell_directory(), source, at, name, true);
}

static int command_mv(int argc, char **argv)
{
    return make_at_destination(argc, argv, move);
}
SHELL_FILE_COMMAND("mv", "SOURCE... DEST", "rename, or move into a directory", command_mv);

static int link_hard(const char *source, struct inode *at, const char *name)
{
    struct inode *target;
    int err = fs_lookup(shell_directory(), source, false, &target);
    if (err)
        return err;
    err = fs_link(at, name, target);
    inode_close(target);
    return err;
}

static int link_symbolic(const char *source, struct inode *at, const char *name)
{
    return fs_symlink(at, name, source);
}

static int command_ln(int argc, char **argv)
{
    bool symbolic = shell_take_option(&argc, argv, "-s");
    return make_at_destination(argc, argv, symbolic ? link_symbolic : link_hard);
}
SHELL_FILE_COMMAND("ln", "[-s] TARGET... DEST", "make a hard link; -s a symbolic one", command_ln);
