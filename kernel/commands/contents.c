/* The commands that read and write files: echo, cat, cp and truncate. */

#include "kernel/commands/destination.h"
#include "kernel/shell/command.h"
#include "kernel/shell/output.h"
#include "lib/number.h"

#include <string.h>

static char chunk[16 * SECTOR_SIZE]; /* Only the shell's thread uses it. */

static int command_echo(int argc, char **argv)
{
    bool newline = !shell_take_option(&argc, argv, "-n");
    for (int i = 1; i < argc; i++)
        shell_printf("%s%s", i > 1 ? " " : "", argv[i]);
    shell_printf("%s", newline ? "\n" : "");
    return 0;
}
SHELL_COMMAND("echo", "[-n] [WORD...]", "print the words; -n without a newline", command_echo);

/* Whether PATH, from AT, leads to INODE. */
static bool leads_to(struct inode *at, const char *path, struct inode *inode)
{
    struct fs_stat stat;
    return inode && fs_stat(at, path, true, &stat) == 0 && stat.number == inode_number(inode);
}

static int print_file(const char *path)
{
    struct file *file;
    int count = file_open(shell_directory(), path, OPEN_READ, &file);
    if (count < 0)
        return count;
    while (!output_failed() && (count = file_read(file, chunk, sizeof chunk)) > 0)
        shell_write(chunk, (size_t)count);
    file_close(file);
    return count;
}

static int command_cat(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (leads_to(shell_directory(), argv[i], output_inode()))
            return shell_complain("%s is also the output", argv[i]);
    return shell_for_each(argc, argv, print_file);
}
SHELL_FILE_COMMAND("cat", "FILE...", "print files", command_cat);

static int copy_range(struct file *from, struct file *to, uint32_t start, uint32_t end)
{
    file_seek(from, start);
    file_seek(to, start);
    for (uint32_t left = end - start; left > 0;) {
        int count = file_read(from, chunk, left < sizeof chunk ? left : sizeof chunk);
        int err = count > 0 ? write_whole(to, chunk, (size_t)count) : count;
        if (err || count == 0)
            return err;
        left -= (uint32_t)count;
    }
    return 0;
}

/* Holes stay holes. */
static int copy_contents(struct file *from, struct file *to, uint32_t size)
{
    for (int start = -1, end = 0; start != end;) {
        start = file_next_data(from, (uint64_t)end);
        end = start < 0 ? start : file_next_hole(from, (uint64_t)start);
        int err = end < 0 ? end : copy_range(from, to, (uint32_t)start, (uint32_t)end);
        if (err)
            return err;
    }
    return file_truncate(to, size);
}

static int copy_open_file(struct file *from, struct inode *at, const char *name)
{
    struct fs_stat stat;
    int err = inode_stat(file_inode(from), &stat);
    if (err || stat.type == TYPE_DIRECTORY)
        return err ? err : -EISDIR;
    if (leads_to(at, name, file_inode(from)))
        return shell_complain("%s is the source itself", name);

    struct file *to;
    err = file_open(at, name, OPEN_WRITE | OPEN_CREATE | OPEN_TRUNCATE, &to);
    if (err)
        return err;
    err = copy_contents(from, to, stat.size);
    if (!err)
        err = inode_set_attributes(file_inode(to), SET_MODE, &stat);
    file_close(to);
    return err;
}

static int copy(const char *source, struct inode *at, const char *name)
{
    struct file *from;
    int result = file_open(shell_directory(), source, OPEN_READ, &from);
    if (result < 0)
        return result;
    result = copy_open_file(from, at, name);
    file_close(from);
    return result;
}

static int command_cp(int argc, char **argv)
{
    return make_at_destination(argc, argv, copy);
}
SHELL_FILE_COMMAND("cp", "SOURCE... DEST", "copy files", command_cp);

/* Reads digits and perhaps K, M or G. */
static int parse_size(const char *text, uint64_t *size)
{
    static const char units[] = "KMG";
    char digits[16];
    size_t length = strlen(text);
    const char *unit = length > 0 ? strchr(units, text[length - 1]) : NULL;
    if (length >= sizeof digits)
        return -ERANGE;
    memcpy(digits, text, length + 1);
    if (unit)
        digits[length - 1] = '\0';

    uint32_t number;
    int err = number_parse(digits, 0, UINT32_MAX, &number);
    if (!err)
        *size = (uint64_t)number << (unit ? 10 * (unit - units + 1) : 0);
    return err;
}

static int command_truncate(int argc, char **argv)
{
    (void)argc;
    const char *path = argv[1], *size_text = argv[2];
    uint64_t size;
    if (parse_size(size_text, &size) || size > FILE_SIZE_MAX)
        return shell_complain("%s is not a size, such as 700, 4K or 1M, of at most %d bytes",
                              size_text, FILE_SIZE_MAX);
    struct file *file;
    int err = file_open(shell_directory(), path, OPEN_WRITE | OPEN_CREATE, &file);
    if (!err) {
        err = file_truncate(file, size);
        file_close(file);
    }
    return shell_report(path, err);
}
SHELL_FILE_COMMAND("truncate", "FILE SIZE", "cut a file, or extend it with a hole",
                   command_truncate);
