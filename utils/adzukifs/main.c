/* main.c: finds the command, and parses what all commands have in common. */
#include <stdarg.h>

#include "utils/adzukifs/tool.h"

enum { FSCK_EXIT_USAGE = 16 };

static const struct command_entry {
    const char *name;
    command *run;
    const char *usage;
    const char *help; /* Its first line is the summary. */
} commands[] = {
    {"mkfs", mkfs_command, "IMAGE [--size SIZE] [--from DIR] [--force]",
     "make a volume\n"
     "  --size SIZE  of a new image, from 256K to 128G (default: 8M); an old one keeps its size\n"
     "  --from DIR   copy DIR's contents into it\n"
     "  --force      erase a file system that the image already holds\n"},
    {"fsck", fsck_command, "IMAGE [--repair]",
     "check a volume\n"
     "  --repair     mend each fault (also -y, -p or -a); otherwise nothing is written\n"
     "Exit status: 0 clean, 1 mended, 4 faults remain, 8 could not check, 16 bad usage.\n"},
    {"ls", ls_command, "IMAGE [PATH] [-l]",
     "list a directory\n"
     "  -l           show each mode, link count, owner, size and time\n"},
    {"cat", cat_command, "IMAGE PATH...", "print files\n"},
    {"put", put_command, "IMAGE SOURCE [PATH]",
     "copy a file or a tree in\n"
     "PATH becomes the copy; by default it is SOURCE's name in the root.  If PATH is a directory,\n"
     "a tree is merged with it and a file goes inside it.\n"},
    {"get", get_command, "IMAGE PATH DEST",
     "copy a file or a tree out\n"
     "DEST becomes the copy, and nothing outside it is written.  If DEST is a directory, a tree "
     "is\n"
     "merged with it and a file goes inside it.\n"},
    {"dump", dump_command, "IMAGE [WHAT] [--json]",
     "show the structures on a disk, even a damaged one\n"
     "WHAT is super (the default), freemap, journal, inode PATH|NUMBER, dir PATH|NUMBER or\n"
     "sector NUMBER.  All but journal and sector show the disk as it will be after recovery.\n"},
    {"mount", mount_command, "IMAGE DIR [--read-only] [--foreground] [-o OPTION,...]",
     "mount a volume with FUSE, until `fusermount3 -u DIR`\n"
     "  -r, --read-only   never write to the image (also -o ro)\n"
     "  -f, --foreground  stay on the terminal\n"
     "  -o OPTION,...     options for FUSE, such as allow_other\n"},
    {0},
};

static const struct command_entry *running;

static void print_usage(FILE *out)
{
    if (running) {
        fprintf(out, "usage: adzukifs %s %s\n", running->name, running->usage);
        return;
    }
    fprintf(out, "usage: adzukifs COMMAND IMAGE ...\n\n");
    for (const struct command_entry *each = commands; each->name; each++)
        fprintf(out, "  %-6s %.*s\n", each->name, (int)strcspn(each->help, "\n"), each->help);
    fprintf(out, "\nEvery command takes --help and --version.\n");
}

void usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("adzukifs: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    print_usage(stderr);
    exit(running && running->run == fsck_command ? FSCK_EXIT_USAGE : EXIT_USAGE);
}

static void answer_if_question(const char *word)
{
    if (strcmp(word, "--version") == 0) {
        puts("adzukifs " ADZUKI_VERSION);
        exit(EXIT_SUCCESS);
    }
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
        print_usage(stdout);
        fputs(running ? running->help : "", stdout);
        exit(EXIT_SUCCESS);
    }
}

int next_option(int argc, char **argv, const char *letters, const struct option *options)
{
    opterr = 0;
    int letter = getopt_long(argc, argv, letters, options ? options : &(struct option){0}, NULL);
    if (letter == '?') {
        answer_if_question(argv[optind - 1]);
        usage_error("%s is not an option here, or lacks its value", argv[optind - 1]);
    }
    return letter;
}

char **operands(int argc, char **argv, int least, int most)
{
    if (argc - optind < least || argc - optind > most)
        usage_error("too %s arguments", argc - optind < least ? "few" : "many");
    return argv + optind;
}

static const struct command_entry *find_command(const char *name, const char *suffix)
{
    for (const struct command_entry *each = commands; each->name; each++)
        if (strncmp(name, each->name, strlen(each->name)) == 0 &&
            strcmp(name + strlen(each->name), suffix) == 0)
            return each;
    return NULL;
}

int main(int argc, char **argv)
{
    running = find_command(basename(argv[0]), ".adzuki");
    if (!running) {
        if (argc < 2)
            usage_error("a command is needed");
        answer_if_question(argv[1]);
        if (!(running = find_command(argv[1], "")))
            usage_error("there is no command '%s'", argv[1]);
        argc--, argv++;
    }
    int status = running->run(argc, argv);
    progress_end();
    if (fflush(stdout) != 0 || ferror(stdout))
        return complain_of("standard output", -errno) | status;
    return status;
}
