/* harness.c: the framework's venue in crash-test is the simulator, less what this file supplies. */
#include "tests/crash/harness.h"

#include <sys/stat.h>
#include <unistd.h>

#include "tests/framework/venue.h"

enum { MESSAGES_MAX = 64, MESSAGE_SIZE = 256 };

/* ---- The volume's messages ---- */

static char messages[MESSAGES_MAX][MESSAGE_SIZE];
static unsigned message_count;

static void keep_message(const char *message)
{
    if (message_count < MESSAGES_MAX)
        (void)snprintf(messages[message_count++], MESSAGE_SIZE, "%s", message);
}

void messages_reset(void)
{
    message_count = 0;
    sim_logger = keep_message;
}

bool message_says(const char *text)
{
    for (unsigned i = 0; i < message_count; i++)
        if (strstr(messages[i], text))
            return true;
    return false;
}

/* ---- Failing ---- */

void (*explain_failure)(void);
const struct image *last_mounted;
static pid_t reporter;

void report_failures_here(void)
{
    reporter = getpid();
    strcpy(test_running_name, "recovery/crash-test");
    messages_reset();
}

static void report(void)
{
    reporter = 0; /* What follows may fail too. */
    if (message_count > 0)
        printf("  the volume said: %s\n", messages[0]);
    if (explain_failure)
        explain_failure();
    if (!last_mounted)
        return;
    const char *folder = getenv("ADZUKI_BUILD");
    char path[FULL_PATH_SIZE];
    (void)snprintf(path, sizeof path, "%s/failed.img", folder ? folder : "build");
    image_save(last_mounted, path);
    printf("  the disk that was last recovered: adzukifs dump %s\n", path);
}

void __gcov_dump(void); /* NOLINT: the name is GCC's. */

void venue_stop(bool passed)
{
    if (!passed && reporter == getpid())
        report();
    (void)fflush(stdout);
#ifdef COUNTS_LINES
    __gcov_dump();
#endif
    _exit(passed ? EXIT_SUCCESS : EXIT_FAILURE);
}

void venue_print_calls(void)
{
}

void venue_use_volume(struct volume *volume)
{
}

/* ---- Images in files ---- */

struct image *image_load(const char *path)
{
    struct stat status;
    FILE *file = fopen(path, "rb");
    if (!file || fstat(fileno(file), &status) != 0)
        test_stop("%s: %s", path, strerror(errno));
    struct image *image = image_of_rubbish((sector_t)(status.st_size / SECTOR_SIZE));
    for (sector_t sector = 0; sector < image->sector_count; sector++) {
        uint8_t bytes[SECTOR_SIZE];
        if (fread(bytes, SECTOR_SIZE, 1, file) != 1)
            test_stop("%s: cannot read sector %u", path, sector);
        if (memcmp(bytes, image->sectors[sector]->bytes, SECTOR_SIZE) != 0)
            image_set(image, sector, image_contents(bytes));
    }
    (void)fclose(file);
    return image;
}

void image_save(const struct image *image, const char *path)
{
    FILE *file = fopen(path, "wb");
    bool saved = file != NULL;
    for (sector_t sector = 0; saved && sector < image->sector_count; sector++)
        saved = fwrite(image->sectors[sector]->bytes, SECTOR_SIZE, 1, file) == 1;
    if (!saved || fclose(file) != 0)
        test_stop("%s: %s", path, strerror(errno));
}

/* ---- Pieces of a trial ---- */

void play_all(const struct call calls[], unsigned count)
{
    for (unsigned next = 0; next < count;)
        next += trial_play(calls + next, count - next);
}

void add_plain_calls(struct program *program, unsigned count, uint32_t seed)
{
    unsigned end = program->count + count;
    while (program->count < end) {
        program_add_phrase(program, &seed);
        for (unsigned i = program->count; i-- > end - count;)
            if (program->calls[i].kind > CALL_SYNC)
                program_remove(program, i, 1);
    }
    program->count = end;
}

static void accept(const struct tree *tree)
{
}

const struct tree *tree_of(const struct image *image)
{
    return survey_disk(image, false, accept).tree;
}
