/* The commands that change names: mkdir, rmdir, rm, mv and ln. */

#include "kernel/commands/destination.h"
#include "kernel/commands/listing.h"
#include "kernel/shell/command.h"

#include <string.h>

/* ---- mkdir and rmdir ---- */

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
    return shell_for_each(argc, argv, shell_option('p') ? make_with_parents : make_directory);
}
SHELL_FILE_COMMAND("mkdir", "[-p] DIRECTORY...", "make directories; -p their parents too",
                   command_mkdir);

static int command_rmdir(int argc, char **argv)
{
    int result = 0;
    for (int i = 1; i < argc; i++) {
        char *path = argv[i];
        int err = fs_rmdir(shell_directory(), path);
        while (!err && shell_option('p')) {
            size_t length;
            path[last_name_of(path, &length) - path] = '\0'; /* What is left names the parent. */
            if (path[strspn(path, "/")] == '\0')
                break;
            err = fs_rmdir(shell_directory(), path);
        }
        if (shell_report(path, err) != 0)
            result = SHELL_FAILED;
    }
    return result;
}
SHELL_FILE_COMMAND("rmdir", "[-p] DIRECTORY...", "remove empty directories; -p their parents too",
                   command_rmdir);

/* ---- rm ---- */

static int remove_entry(const struct walk_step *step)
{
    return fs_remove(step->directory, step->entry->name);
}

/* Whether PATH ends in a real name, and not in ".", ".." or the root. */
static bool ends_in_name(const char *path)
{
    size_t length;
    const char *name = last_name_of(path, &length);
    return length > 2 || strspn(name, ".") < length;
}

static int remove_contents(const char *path)
{
    struct inode *top;
    int err = fs_lookup(shell_directory(), path, false, &top);
    if (err)
        return err;
    err = walk(top, &(struct walker){.after = remove_entry, .descend = true});
    inode_close(top);
    return err;
}

static int remove_path(const char *path)
{
    if (*path && !ends_in_name(path))
        return shell_complain("%s: ., .. and / are never removed", path);
    int err = fs_remove(shell_directory(), path);
    if (err == -ENOTEMPTY && (shell_option('r') || shell_option('R'))) {
        err = remove_contents(path);
        return err ? err : fs_remove(shell_directory(), path);
    }
    bool is_absent = err == -ENOENT || err == -ENOTDIR;
    return is_absent && shell_option('f') ? 0 : err;
}

static int command_rm(int argc, char **argv)
{
    return argc == 1 && shell_option('f') ? 0 : shell_for_each(argc, argv, remove_path);
}
SHELL_FILE_COMMAND("rm", "[-dfrR] [PATH...]", "remove files and empty directories; -r trees",
                   command_rm);

/* ---- mv and ln ---- */

static int move(const char *source, struct inode *at, const char *name)
{
    if (shell_option('n') && name_exists(at, name))
        return 0;
    if (is_same_file(source, at, name))
        return shell_complain("%s and %s are the same file", source, name);
    return fs_rename(shell_directory(), source, at, name, true);
}

static int command_mv(int argc, char **argv)
{
    return make_at_destination(argc, argv, move);
}
SHELL_FILE_COMMAND("mv", "[-fnT] SOURCE... DEST", "rename, or move into a directory", command_mv);

static int make_link(const char *source, struct inode *at, const char *name)
{
    if (shell_option('s'))
        return fs_symlink(at, name, source);
    struct inode *target;
    int err = fs_lookup(shell_directory(), source, false, &target);
    if (err)
        return err;
    err = fs_link(at, name, target);
    inode_close(target);
    return err;
}

/* The link is made under another name and renamed, so NAME is lost only if all goes well. */
static int replace_with_link(const char *source, struct inode *at, const char *name)
{
    struct fs_stat old;
    int err = fs_stat(at, name, false, &old);
    if (err)
        return err;
    if (is_same_file(source, at, name) && (old.type != TYPE_SYMLINK || !shell_option('s')))
        return shell_complain("%s and %s are the same file", source, name);

    char temporary[16];
    snprintf(temporary, sizeof temporary, ".ln-%08x", platform_random());
    err = make_link(source, at, temporary);
    if (err)
        return err;
    err = fs_rename(at, temporary, at, name, true);
    if (err)
        shell_report(temporary, fs_unlink(at, temporary));
    return err;
}

static int link_argument(const char *source, struct inode *at, const char *name)
{
    int err = make_link(source, at, name);
    return err == -EEXIST && shell_option('f') ? replace_with_link(source, at, name) : err;
}

static int command_ln(int argc, char **argv)
{
    if (argc == 2) /* The link goes in the working directory. */
        return make_at_destination(3, (char *[]){argv[0], argv[1], ".", NULL}, link_argument);
    return make_at_destination(argc, argv, link_argument);
}
SHELL_FILE_COMMAND("ln", "[-fsT] TARGET... [DEST]", "make a hard link; -s a symbolic one",
                   command_ln);
