/* The commands that look at names: cd, pwd, ls, tree and stat. */

#include "devices/clock/rtc.h"
#include "kernel/commands/listing.h"
#include "kernel/memory/heap.h"
#include "kernel/shell/command.h"
#include <string.h>

enum { TREE_INDENT_MAX = 32, SECONDS_PER_DAY = 24 * 60 * 60 };

static const struct {
    char letter;
    const char *name;
} types[TYPE_END] = {
    [TYPE_FILE] = {'-', "file"},
    [TYPE_DIRECTORY] = {'d', "directory"},
    [TYPE_SYMLINK] = {'l', "symbolic link"},
    [TYPE_FIFO] = {'p', "FIFO"},
    [TYPE_SOCKET] = {'s', "socket"},
    [TYPE_CHAR_DEVICE] = {'c', "character device"},
    [TYPE_BLOCK_DEVICE] = {'b', "block device"},
};

/* A path has no longest length, so the buffer grows until it fits. */
static int command_pwd(int argc, char **argv)
{
    int length = -ERANGE;
    for (size_t size = 256; length == -ERANGE; size *= 4) {
        char *path = malloc(size);
        length = path ? fs_path_of(shell_directory(), path, size) : -ENOMEM;
        if (length >= 0)
            shell_printf("%s\n", path);
        free(path);
    }
    return length < 0 ? length : 0;
}
SHELL_FILE_COMMAND("pwd", "", "print the working directory", command_pwd);

static int command_cd(int argc, char **argv)
{
    const char *path = argc == 2 ? argv[1] : "/";
    return shell_report(path, fs_chdir(&thread_current()->directory, path));
}
SHELL_FILE_COMMAND("cd", "[DIRECTORY]", "change the working directory", command_cd);

/* Ends a line with the name, and a directory's slash or a link's target. */
static int print_name(struct inode *at, const char *name, enum inode_type type)
{
    output_name(name);
    static char target[PATH_LENGTH_MAX + 1];
    int err = type == TYPE_SYMLINK ? read_target(at, name, target) : 0;
    if (type == TYPE_SYMLINK && !err) {
        shell_printf(" -> ");
        output_name(target);
    }
    bool needs_slash = type == TYPE_DIRECTORY && name[strlen(name) - 1] != '/';
    shell_printf(needs_slash ? "/\n" : "\n");
    return err;
}

/* Prints a size as ls -h does, rounded up. */
static void print_rounded_size(uint32_t size)
{
    uint64_t unit = 1024;
    const char *letter = "KMG";
    for (; size > 1023 * unit; letter++)
        unit *= 1024;
    unsigned tenths = (unsigned)((10ULL * size + unit - 1) / unit);
    if (size < 1024)
        shell_printf("%10u", size);
    else if (tenths < 100)
        shell_printf("%7u.%u%c", tenths / 10, tenths % 10, *letter);
    else
        shell_printf("%9u%c", (tenths + 9) / 10, *letter);
}

static void print_details(const struct fs_stat *stat)
{
    shell_printf("%c", types[stat->type].letter);
    for (int bit = 0; bit < 9; bit++)
        shell_printf("%c", stat->mode & (0400u >> bit) ? "rwx"[bit % 3] : '-');
    shell_printf(" %3u ", stat->links);
    if (shell_option('h'))
        print_rounded_size(stat->size);
    else
        shell_printf("%10u", stat->size);
    shell_printf(" ");
}

/* Prints one line of ls.  It reads the inode only if the options need that. */
static int list_name(struct inode *at, const char *name, enum inode_type type)
{
    if (shell_option('l') || shell_option('i')) {
        struct fs_stat stat;
        int err = fs_stat(at, name, false, &stat);
        if (err)
            return err;
        if (shell_option('i'))
            shell_printf("%7u ", stat.number);
        if (shell_option('l'))
            print_details(&stat);
    }
    return print_name(at, name, type);
}

static int list_entry(const struct walk_step *step)
{
    /* One damaged inode should not hide the names after it. */
    shell_report(step->entry->name,
                 list_name(step->directory, step->entry->name, step->entry->type));
    return 0;
}

static int list_directory(const char *path, bool titled)
{
    struct inode *directory;
    int err = fs_lookup(shell_directory(), path, true, &directory);
    if (err)
        return err;
    if (titled)
        shell_printf("%s:\n", path);
    if (shell_option('a')) {
        shell_report(".", list_name(directory, ".", TYPE_DIRECTORY));
        shell_report("..", list_name(directory, "..", TYPE_DIRECTORY));
    }
    err = walk(directory, &(struct walker){.before = list_entry});
    inode_close(directory);
    return err;
}

static int list_path(const char *path, bool titled)
{
    struct fs_stat stat, target;
    int err = fs_stat(shell_directory(), path, false, &stat);
    if (err)
        return err;

    /* A symbolic link to a directory stands for that directory, except with -l. */
    bool is_directory = stat.type == TYPE_DIRECTORY;
    if (stat.type == TYPE_SYMLINK && !shell_option('l'))
        is_directory =
            fs_stat(shell_directory(), path, true, &target) == 0 && target.type == TYPE_DIRECTORY;
    if (is_directory && !shell_option('d'))
        return list_directory(path, titled);
    return list_name(shell_directory(), path, stat.type);
}

/* The options -1, -A and -F ask for what this ls always does. */
static int command_ls(int argc, char **argv)
{
    int result = argc == 1 ? list_path(".", false) : 0;
    for (int i = 1; i < argc; i++)
        if (shell_report(argv[i], list_path(argv[i], argc > 2)) != 0)
            result = SHELL_FAILED;
    return result;
}
SHELL_FILE_COMMAND("ls", "[-1aAdFhil] [PATH...]", "list names; -l adds mode, links and size",
                   command_ls);

static int list_indented(const struct walk_step *step)
{
    unsigned depth = step->depth + 1;
    if (depth <= TREE_INDENT_MAX)
        shell_printf("%*s", (int)(2 * depth), "");
    else
        shell_printf("%*u ", 2 * TREE_INDENT_MAX + 1, depth);
    return print_name(step->directory, step->entry->name, step->entry->type);
}

static int command_tree(int argc, char **argv)
{
    const char *path = argc == 2 ? argv[1] : ".";
    struct inode *top = inode_reopen(shell_directory());
    int err = fs_chdir(&top, path);
    if (!err) {
        shell_printf("%s\n", path);
        err = walk(top, &(struct walker){.before = list_indented, .descend = true});
    }
    inode_close(top);
    return shell_report(path, err);
}
SHELL_FILE_COMMAND("tree", "[DIRECTORY]", "list a directory and all below it", command_tree);

static void print_time(const char *label, int64_t seconds)
{
    if (seconds < 0 || seconds >= rtc_date_to_seconds(10000, 1, 1)) {
        shell_printf("  %-9s %lld s from 1970\n", label, (long long)seconds);
        return;
    }
    unsigned year = 1970, month = 1;
    while (rtc_date_to_seconds(year + 1, 1, 1) <= seconds)
        year++;
    while (month < 12 && rtc_date_to_seconds(year, month + 1, 1) <= seconds)
        month++;
    unsigned rest = (unsigned)(seconds - rtc_date_to_seconds(year, month, 1));
    shell_printf("  %-9s %u-%02u-%02u %02u:%02u:%02u UTC\n", label, year, month,
                 rest / SECONDS_PER_DAY + 1, rest / 3600 % 24, rest / 60 % 60, rest % 60);
}

static int stat_path(const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(shell_directory(), path, shell_option('L'), &stat);
    if (err)
        return err;
    err = print_name(shell_directory(), path, stat.type == TYPE_SYMLINK ? TYPE_SYMLINK : TYPE_FILE);
    shell_printf("  type      %s\n", types[stat.type].name);
    shell_printf("  inode     %u\n", stat.number);
    shell_printf("  size      %u %s\n", stat.size, stat.type == TYPE_DIRECTORY ? "names" : "bytes");
    shell_printf("  sectors   %u\n", stat.sectors);
    shell_printf("  links     %u\n", stat.links);
    shell_printf("  mode      %04o\n", stat.mode);
    shell_printf("  owner     %u:%u\n", stat.uid, stat.gid);
    print_time("modified", stat.modified.seconds);
    print_time("changed", stat.changed.seconds);
    return err;
}

static int command_stat(int argc, char **argv)
{
    return shell_for_each(argc, argv, stat_path);
}
SHELL_FILE_COMMAND("stat", "[-L] PATH...", "show an inode", command_stat);
