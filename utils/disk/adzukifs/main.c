/* main.c: finds the command, and parses what all commands have in common. */
#include <libgen.h>
#include <signal.h>
#include <stdarg.h>

#include "lib/number.h"
#include "utils/disk/adzukifs/tool.h"
#include "utils/disk/host/host.h"

enum { FSCK_EXIT_USAGE = 16 };

#if IS_TERM_PROJECT
#define OURS(text) /* This part of the help holds only for Adzuki's own format. */
#else
#define OURS(text) text
#endif

/* clang-format off */
static const struct command_entry {
    const char *name;
    command *run;
    const char *usage;
    const char *help; /* Its first line is the summary. */
} commands[] = {
    {"mkfs", mkfs_command, "IMAGE [--size SIZE] [--from DIR] [--force]" OURS(" [--format 1]"),
     "make a volume\n"
     "  --size SIZE  of a new image, from 256K to 128G (default: 8M); an old one keeps its size\n"
     "  --from DIR   copy DIR's contents into it\n"
     "  --force      erase a file system, a document or an archive that IMAGE holds\n"
     OURS("  --format 1   use the first format, which Adzuki 1.0.0 can open; it has fewer checksums\n")
     "With SOURCE_DATE_EPOCH set, one folder always gives the same image.\n"},
    {"fsck", fsck_command, "IMAGE" OURS(" [--repair [--bad SECTOR,...] [--dry-run]]"),
     "check a volume\n"
     OURS("  --repair     mend each fault (also -y, -p or -a); otherwise nothing is written\n"
     "  --bad LIST   retire sectors for good, such as 70,92-95, and move what they hold\n"
     "  --dry-run    show what a repair would do, and write nothing\n")
     "Exit status: 0 clean, 1 mended, 4 faults remain, 8 could not check, 16 bad usage.\n"},
    {"ls", ls_command, "IMAGE [PATH...] [-l] [-a]",
     "list a directory\n"
     "  -l           show each mode, link count, owner, size and time\n"
     "  -a           show . and .. too\n"},
    {"cat", cat_command, "IMAGE PATH...", "print files\n"},
    {"put", put_command, "IMAGE SOURCE... [PATH] [-L]",
     "copy a file or a tree in\n"
     "PATH becomes the copy; by default it is SOURCE's name in the root.  If PATH is a directory,\n"
     "a tree is merged with it and a file goes inside it.  Several sources all go inside PATH.\n"
     "A SOURCE that is a pipe, a device or - (standard input) is read to its end.\n"
     "  -L           if SOURCE is a symbolic link, copy what it leads to\n"},
    {"get", get_command, "IMAGE PATH... DEST [-L]",
     "copy a file or a tree out\n"
     "DEST becomes the copy, and nothing outside it is written.  If DEST is a directory, a\n"
     "tree is merged with it and a file goes inside it.  Several paths all go inside DEST.\n"
     "  -L           if PATH is a symbolic link, copy what it leads to\n"},
    {"rm", rm_command, "IMAGE PATH... [-r] [-d] [-f]",
     "remove files\n"
     "  -r           remove directories too, with all that they hold\n"
     "  -d           remove empty directories too\n"
     "  -f           pass over what does not exist\n"},
    {"mkdir", mkdir_command, "IMAGE PATH... [-p]",
     "make directories\n"
     "  -p           make their parents too, and accept those that exist\n"},
    {"mv", mv_command, "IMAGE PATH... TARGET [-n] [-T]",
     "rename a file, or move files into a directory\n"
     "  -n           replace nothing\n"
     "  -T           TARGET is the new name, even if it is a directory\n"},
    {"dump", dump_command, "IMAGE [WHAT]" OURS(" [--json]"),
     "show the structures on a disk, even a damaged one\n"
     OURS("WHAT is super (the default), freemap, journal, inode PATH|NUMBER, dir PATH|NUMBER or\n"
     "sector NUMBER.  All but journal and sector show the disk as it will be after recovery.\n")},
    {"mount", mount_command, "IMAGE DIR [--read-only] [--foreground] [-o OPTION,...]",
     "mount a volume with FUSE, until `fusermount3 -u DIR`\n"
     "  -r, --read-only   never write to the image (also -o ro)\n"
     "  -f, --foreground  stay on the terminal\n"
     "  -o async          do not commit at each close\n"
     "  -o OPTION,...     options for FUSE, such as allow_other\n"},
    {0},
};
/* clang-format on */

static const struct command_entry *running;
bool is_reproducible;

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
        bool is_long = strncmp(argv[optind - 1], "--", 2) == 0;
        if (optopt && optopt != 'h' && !is_long) /* In -xl, optind has not moved on. */
            usage_error("-%c is not an option here, or lacks its value", optopt);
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

/* Else the image would take the place of a closed one, and messages would be written into it. */
static void occupy_standard_descriptors(void)
{
    int descriptor;
    do
        descriptor = open("/dev/null", O_RDONLY);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO);
    if (descriptor >= 0)
        close(descriptor);
}

/* Returns false if the environment does not set NAME. */
static bool read_variable(const char *name, uint32_t *value)
{
    const char *text = getenv(name);
    if (text && *text && number_parse(text, 0, UINT32_MAX, value) < 0)
        usage_error("%s is '%s', which is not a whole number below 2^32", name, text);
    return text && *text;
}

int main(int argc, char **argv)
{
    occupy_standard_descriptors();
    signal(SIGXFSZ, SIG_IGN); /* A write past `ulimit -f` then fails, and its error is told. */
    running = find_command(basename(argv[0]), ".adzuki");
    if (!running) {
        if (argc < 2)
            usage_error("a command is needed");
        if (strcmp(argv[1], "help") == 0) {
            running = argc > 2 ? find_command(argv[2], "") : NULL;
            answer_if_question("--help");
        }
        answer_if_question(argv[1]);
        if (!(running = find_command(argv[1], "")))
            usage_error("there is no command '%s'", argv[1]);
        argc--, argv++;
    }
    uint32_t number;
    /* A mount's clock must go on. */
    is_reproducible = running->run != mount_command && read_variable("SOURCE_DATE_EPOCH", &number);
    if (is_reproducible)
        host_fix_time(number);
    if (is_reproducible || read_variable("ADZUKI_SEED", &number))
        host_seed_random(number);
    int status = running->run(argc, argv);
    progress_end();
    if (fflush(stdout) != 0 || ferror(stdout))
        return complain_of("standard output", -errno) | status;
    return status;
}
