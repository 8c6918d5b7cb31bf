#include "kernel/commands/destination.h"

#include "kernel/shell/command.h"

#include <string.h>

static int copy_last_name(char name[NAME_LENGTH_MAX + 1], const char *path)
{
    size_t end = strlen(path);
    while (end > 0 && path[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;
    if (end - start > NAME_LENGTH_MAX)
        return -ENAMETOOLONG;
    memcpy(name, path + start, end - start);
    name[end - start] = '\0';
    return 0;
}

static int make_inside(struct inode *directory, const char *source, name_maker *make)
{
    char name[NAME_LENGTH_MAX + 1];
    int err = copy_last_name(name, source);
    return err ? err : make(source, directory, name);
}

int make_at_destination(int argc, char **argv, name_maker *make)
{
    if (argc < 3)
        return SHELL_USAGE;
    const char *destination = argv[argc - 1];
    struct inode *directory = inode_reopen(shell_directory());
    int not_directory = fs_chdir(&directory, destination);

    int failed = argc > 3 ? shell_report(destination, not_directory) : 0;
    for (int i = 1; i < argc - 1 && !(not_directory && failed); i++) {
        int result = not_directory ? make(argv[i], directory, destination)
                                   : make_inside(directory, argv[i], make);
        if (result < 0)
            result = shell_complain("%s to %s: %s", argv[i], destination, strerror(-result));
        failed |= result;
    }
    inode_close(directory);
    return failed;
}
