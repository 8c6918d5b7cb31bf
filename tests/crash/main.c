/* main.c: crash-test, which runs numbered trials on every processor.  docs/crashes.md is the guide.
 */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/number.h"
#include "tests/crash/harness.h"
#include "tests/crash/session.h"
#include "tests/crash/sweep.h"
#include "tests/crash/trials.h"

static const char usage[] =
    "usage: crash-test [--format-1] [--largest-cache] KIND[=[FIRST+]COUNT]...\n"
    "       crash-test script|log|killed SEED FILE\n"
    "KIND is ones, twos, threes or flips (all of that kind, by default), or long, format, faults,\n"
    "bad-sectors, large, threads or oracle (one seed, by default).\n";

enum kind {
    ONES = 1,
    TWOS,
    THREES,
    LONG,
    FORMAT,
    FAULTS,
    LARGE,
    BAD_SECTORS,
    THREADS,
    FLIPS,
    ORACLE,
    KINDS
};

static const struct {
    const char *name;
    unsigned (*run)(unsigned); /* Of a kind whose trials count something, */
    const char *counted;       /* and what that is. */
} kinds[KINDS] = {
    [ONES] = {.name = "ones"},
    [TWOS] = {.name = "twos"},
    [THREES] = {.name = "threes"},
    [LONG] = {.name = "long"},
    [FORMAT] = {.name = "format"},
    [FAULTS] = {"faults", try_faults, "faults injected"},
    [LARGE] = {"large", try_large_commit, "large commits"},
    [BAD_SECTORS] = {"bad-sectors", try_bad_sectors, "bad sectors met"},
    [THREADS] = {"threads", try_threads, "power cuts among threads"},
    [FLIPS] = {"flips", try_flips, "flipped bits repaired"},
    [ORACLE] = {"oracle", try_oracle, "steps succeeded on both"},
};

struct batch {
    enum kind kind;
    uint32_t first, count;
};

/* Shared by the workers. */
static struct progress {
    atomic_uint next, tallies[KINDS];
    atomic_bool failed;
    unsigned running[]; /* Each worker's trial. */
} * progress;

static unsigned run_trial(enum kind kind, unsigned number)
{
    if (kind <= THREES)
        try_sequence(kind, number);
    else if (kind == LONG)
        try_long_run(number);
    else if (kind == FORMAT)
        try_format(number);
    return kinds[kind].run ? kinds[kind].run(number) : 0;
}

_Noreturn static void work(struct batch batch, unsigned worker)
{
    for (unsigned index; !progress->failed && (index = progress->next++) < batch.count;) {
        size_t mark = arena_mark();
        progress->running[worker] = batch.first + index;
        progress->tallies[batch.kind] += run_trial(batch.kind, batch.first + index);
        arena_release(mark);
    }
    exit(EXIT_SUCCESS);
}

static bool run_batch(const char *program, struct batch batch, unsigned workers)
{
    pid_t pids[workers];
    printf("%s: trying %u\n", kinds[batch.kind].name, batch.count);
    progress->next = 0;
    for (unsigned worker = 0; worker < workers; worker++)
        if ((pids[worker] = fork()) == 0)
            work(batch, worker);
    for (unsigned left = workers; left > 0; left--) {
        int status = 1;
        pid_t pid = wait(&status);
        progress->failed |= status != 0;
        for (unsigned worker = 0; worker < workers && status != 0; worker++)
            if (pids[worker] == pid)
                printf("  replay: %s%s%s %s=%u+1\n", program,
                       scene_format == 1 ? " --format-1" : "",
                       uses_largest_cache ? " --largest-cache" : "", kinds[batch.kind].name,
                       progress->running[worker]);
    }
    return !progress->failed;
}

static bool parse_batch(char *word, struct batch *batch)
{
    char *name = strsep(&word, "="), *first = word && strchr(word, '+') ? strsep(&word, "+") : "0";
    for (batch->kind = ONES; strcmp(kinds[batch->kind].name, name) != 0;)
        if (++batch->kind == KINDS)
            return false;
    batch->count = batch->kind <= THREES ? count_sequences(batch->kind) : 1;
    if (batch->kind == FLIPS)
        batch->count = FLIP_KINDS;
    return number_parse(first, 0, INT32_MAX, &batch->first) == 0 &&
           (!word || number_parse(word, 1, INT32_MAX, &batch->count) == 0);
}

static bool judge_kernel_run(char **words)
{
    void (*action)(unsigned, const char *) = strcmp(words[0], "script") == 0   ? write_script
                                             : strcmp(words[0], "log") == 0    ? judge_write_log
                                             : strcmp(words[0], "killed") == 0 ? judge_killed_run
                                                                               : NULL;
    uint32_t seed;
    if (!action || number_parse(words[1], 0, UINT32_MAX, &seed))
        return false;
    sweep_init(0);
    action(seed, words[2]);
    return true;
}

static int run_batches(int argc, char **argv)
{
    enum { STATES_PER_SEQUENCE = 75, STATES_PER_SEED = 20000 };
    struct batch batches[argc];
    uint64_t expected_states = 0;
    for (int i = 1; i < argc; i++) {
        if (!parse_batch(argv[i], &batches[i]))
            return fputs(usage, stderr), 2;
        if (batches[i].kind <= BAD_SECTORS)
            expected_states += (uint64_t)batches[i].count *
                               (batches[i].kind <= THREES ? STATES_PER_SEQUENCE : STATES_PER_SEED);
    }
    sweep_init(expected_states);
    unsigned workers = (unsigned)sysconf(_SC_NPROCESSORS_ONLN);
    progress = mmap(NULL, sizeof *progress + workers * sizeof(unsigned), PROT_READ | PROT_WRITE,
                    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int i = 1; i < argc; i++)
        if (!run_batch(argv[0], batches[i], workers))
            return EXIT_FAILURE;
    for (enum kind kind = ONES; kind < KINDS; kind++)
        if (progress->tallies[kind])
            printf("%u %s\n", progress->tallies[kind], kinds[kind].counted);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    fs_check_lock_order();
    for (; argc > 1 && argv[1][0] == '-'; argc--, argv++) {
        if (strcmp(argv[1], "--format-1") == 0)
            scene_format = 1;
        else if (strcmp(argv[1], "--largest-cache") == 0)
            uses_largest_cache = true;
        else
            break;
        argv[1] = argv[0];
    }
    if (argc == 1)
        return fputs(usage, stderr), 2;
    int status = argc == 4 && judge_kernel_run(argv + 1) ? EXIT_SUCCESS : run_batches(argc, argv);
    if (status == EXIT_SUCCESS)
        printf("%llu distinct crash states\n", (unsigned long long)sweep_distinct_states());
    return status;
}
