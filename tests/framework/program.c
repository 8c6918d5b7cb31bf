/* program.c: what the two venues on the host share.  Their programs take the kernel's options:

       fs-tests                              lists the tests
       fs-tests IMAGE NAME BOOT [OPTION]...  runs one */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <unwind.h>

#include "tests/framework/audit.h"
#include "tests/framework/catalog.h"
#include "tests/framework/venue.h"
#include "utils/disk/host/file_disk.h"

enum { USAGE_STATUS = 2 };

void venue_use_volume(struct volume *volume)
{
}

static _Unwind_Reason_Code print_call(struct _Unwind_Context *frame, void *unused)
{
    if (_Unwind_GetIP(frame))
        printf(" %#zx", (size_t)_Unwind_GetIP(frame) - 1);
    return _URC_NO_REASON;
}

void venue_print_calls(void)
{
    printf("Backtrace:");
    _Unwind_Backtrace(print_call, NULL);
    printf("\n");
}

void __gcov_dump(void); /* NOLINT: the name is GCC's. */

void venue_stop(bool passed)
{
    fflush(stdout);
#ifdef COUNTS_LINES
    __gcov_dump();
#endif
    if (passed && !test_volume)
        exit(EXIT_SUCCESS); /* With no daemon running, it is safe to look for leaks. */
    _exit(passed ? EXIT_SUCCESS : EXIT_FAILURE);
}

_Noreturn static void refuse(const char *subject, const char *why)
{
    fprintf(stderr, "fs-tests: %s: %s\n", subject, why);
    exit(USAGE_STATUS);
}

static void apply_option(char *word)
{
    char *equals = strchr(word, '=');
    if (word[0] != '-' || !equals)
        refuse(word, "expected -NAME=VALUE");
    *equals = '\0';
    const char *expected = "no such option";
    if (strcmp(word, "-seed") == 0)
        test_seed = (uint32_t)strtoul(equals + 1, NULL, 10);
    else if (strcmp(word, "-token") == 0)
        test_token = equals + 1;
    else if (fs_option_set(&test_options, word + 1, equals + 1, &expected) != 0)
        refuse(word, expected);
}

int main(int argc, char **argv)
{
    if (argc == 1) {
        catalog_print();
        return 0;
    }
    if (argc < 4)
        refuse("usage", "fs-tests [IMAGE NAME BOOT [OPTION]...]");
    test_options = fs_default_options();
    for (int i = 4; i < argc; i++)
        if (strcmp(argv[i], "-checker") == 0)
            audit_runs_checker = true;
        else
            apply_option(argv[i]);

    static struct file_disk disk;
    int err = file_disk_open(&disk, argv[1], O_RDWR);
    if (err)
        refuse(argv[1], strerror(-err));
    test_run(argv[2], (unsigned)(argv[3][0] - '0'), &disk.block);
    refuse(argv[2], "no such test or boot");
}
