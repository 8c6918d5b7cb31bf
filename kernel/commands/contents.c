/* The commands that read and write files: echo, cat, touch and truncate. */

#include "kernel/shell/command.h"
#include "lib/number.h"

#include <string.h>

#if IS_TERM_PROJECT
enum { FILE_SIZE_MAX = INT32_MAX }; /* The student's code sets the real limit, by refusing. */
#endif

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
    while (!output_failed() && !shell_is_interrupted() &&
           (count = file_read(file, chunk, sizeof chunk)) > 0)
        shell_write(chunk, (size_t)count);
    file_close(file);
    return count < 0 ? count : 0;
}

static int command_cat(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (leads_to(shell_directory(), argv[i], output_inode()))
            return shell_complain("%s is also the output", argv[i]);
    return shell_for_each(argc, argv, print_file);
}
SHELL_FILE_COMMAND("cat", "FILE...", "print files", command_cat);

static int touch(const char *path)
{
    struct inode *inode;
    int err = fs_lookup(shell_directory(), path, true, &inode);
    if (err == -ENOENT && shell_option('c'))
        return 0;
    if (err == -ENOENT) {
        struct file *file = NULL;
        err = file_open(shell_directory(), path, OPEN_WRITE | OPEN_CREATE, &file);
        file_close(file);
    } else if (!err) {
        struct fs_stat now = {.accessed = platform_now(), .modified = platform_now()};
        err = inode_set_attributes(inode, SET_ACCESSED | SET_MODIFIED, &now);
        inode_close(inode);
    }
    return err;
}

static int command_touch(int argc, char **argv)
{
    return shell_for_each(argc, argv, touch);
}
SHELL_FILE_COMMAND("touch", "[-c] FILE...", "make empty files, or update their times",
                   command_touch);

/* Reads a size such as 700, 4k, 1.5M, 8MB or 8MiB.  Every unit is a power of 1024. */
static bool parse_size(const char *text, uint64_t *size)
{
    static const char *const units[] = {"", "Kk", "Mm", "Gg"};
    uint64_t thousandths;
    const char *rest = number_parse_thousandths(text, &thousandths);
    if (!rest)
        return false;
    for (unsigned power = 1; *rest && power < sizeof units / sizeof units[0]; power++) {
        const char *suffix = rest + 1;
        if (strchr(units[power], *rest) &&
            (!*suffix || strcmp(suffix, "B") == 0 || strcmp(suffix, "iB") == 0 ||
             strcmp(suffix, "b") == 0)) {
            if (thousandths > (uint64_t)FILE_SIZE_MAX * 1000 >> (10 * power))
                return false;
            *size = (thousandths << (10 * power)) / 1000;
            return true;
        }
    }
    *size = thousandths / 1000;
    return !*rest && thousandths % 1000 == 0 && *size <= FILE_SIZE_MAX;
}

/* SIGN is '+' to add AMOUNT to the file's size, '-' to take it away, or 0 to make it the size. */
static int resize(const char *path, char sign, uint64_t amount)
{
    struct file *file;
    int err = file_open(shell_directory(), path, OPEN_WRITE | OPEN_CREATE, &file);
    if (err)
        return err;
    struct fs_stat stat;
    err = inode_stat(file_inode(file), &stat);
    if (!err && sign == '+')
        amount += stat.size;
    else if (!err && sign == '-')
        amount = amount < stat.size ? stat.size - amount : 0;
    if (!err)
        err = file_truncate(file, amount);
    file_close(file);
    return err;
}

static int command_truncate(int argc, char **argv)
{
    const char *size_text = shell_option_value();
    if (!size_text && argc != 3)
        return SHELL_USAGE;
    if (!size_text) /* It was typed as `truncate FILE SIZE`. */
        size_text = argv[--argc];

    char sign = *size_text == '+' || *size_text == '-' ? *size_text : '\0';
    uint64_t amount;
    if (!parse_size(sign ? size_text + 1 : size_text, &amount))
        return shell_complain("%s is not a size, such as 700, 4K or 1M, of at most %d bytes",
                              size_text, FILE_SIZE_MAX);
    int result = 0;
    for (int i = 1; i < argc; i++)
        if (shell_report(argv[i], resize(argv[i], sign, amount)) != 0)
            result = SHELL_FAILED;
    return result;
}
SHELL_FILE_COMMAND("truncate", "[-s SIZE] FILE...",
                   "cut or extend files; also `truncate FILE SIZE`", command_truncate);
