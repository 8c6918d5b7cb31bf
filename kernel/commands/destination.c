#include "kernel/commands/destination.h"

#include "kernel/shell/command.h"

#include <string.h>

const char *last_name_of(const char *path, size_t *length)
{
    size_t end = strlen(path);
    while (end > 0 && path[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;
    *length = end - start;
    return path + start;
}

bool name_exists(struct inode *at, const char *name)
{
    struct fs_stat stat;
    return fs_stat(at, name, false, &stat) == 0;
}

bool is_same_file(const char *source, struct inode *at, const char *name)
{
    struct fs_stat old, new;
    if (fs_stat(at, name, false, &old) < 0)
        return false;
    if (fs_stat(shell_directory(), source, false, &new) == 0 && new.number == old.number)
        return true;
    return fs_stat(shell_directory(), source, true, &new) == 0 && new.number == old.number;
}

/* Whether one of the sources before ARGV[INDEX] has made NAME, as a file that could be lost.
   Sources that failed have been set to null. */
static bool was_just_made(char **argv, int index, struct inode *directory, const char *name)
{
    struct fs_stat stat;
    if (fs_stat(directory, name, false, &stat) < 0 || stat.type == TYPE_DIRECTORY)
        return false;
    for (int i = 1; i < index; i++) {
        size_t length = 0;
        const char *earlier = argv[i] ? last_name_of(argv[i], &length) : "";
        if (length == strlen(name) && memcmp(earlier, name, length) == 0)
            return true;
    }
    return false;
}

static int make_inside(struct inode *directory, char **argv, int index, name_maker *make)
{
    size_t length;
    const char *last = last_name_of(argv[index], &length);
    if (length > NAME_LENGTH_MAX)
        return -ENAMETOOLONG;
    char name[NAME_LENGTH_MAX + 1];
    snprintf(name, sizeof name, "%.*s", (int)length, last);
    if (length == 0 || strcmp(name, "..") == 0) /* Nothing may land outside the directory. */
        snprintf(name, sizeof name, ".");

    if (!shell_option('n') && was_just_made(argv, index, directory, name))
        return shell_complain("%s would replace the %s that was just made", argv[index], name);
    return make(argv[index], directory, name);
}

static int report(const char *source, const char *destination, int result)
{
    if (result < 0)
        return shell_complain("%s to %s: %s", source, destination, strerror(-result));
    return result;
}

int make_at_destination(int argc, char **argv, name_maker *make)
{
    if (argc < 3 || (argc > 3 && shell_option('T')))
        return SHELL_USAGE;
    const char *destination = argv[argc - 1];
    struct inode *directory = inode_reopen(shell_directory());
    int err = shell_option('T') ? -ENOTDIR : fs_chdir(&directory, destination);

    int result = 0;
    if (err && argc == 3) {
        result = report(argv[1], destination, make(argv[1], shell_directory(), destination));
    } else if (err) {
        result = shell_report(destination, err);
    } else {
        for (int i = 1; i < argc - 1; i++) {
            if (report(argv[i], destination, make_inside(directory, argv, i, make)) != 0) {
                result = SHELL_FAILED;
                argv[i] = NULL;
            }
        }
    }
    inode_close(directory);
    return result;
}
