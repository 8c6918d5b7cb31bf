/* main.c: crash-test, which runs numbered trials on every processor.  docs/crashes.md is the guide.
 */
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/number.h"
#include "tests/crash/harness.h"
#include "tests/crash/trials.h"
#include "tests/framework/venue.h"

static const char usage[] =
    "usage: crash-test [--format-1] [--largest-cache] KIND[=[FIRST+]COUNT]...\n"
    "       crash-test script|log|killed SEED FILE\n"
    "KIND is ones, twos, threes or flips (all of that kind, by default), or long, format, faults,\n"
    "bad-sectors, large, threads or oracle (one seed, by default).\n";

/* About how many distinct states a trial of each sort leads to. */
enum { PER_SEQUENCE = 40, PER_SEED = 20000 };

static const struct kind {
    const char *name;
    unsigned (*run)(unsigned);
    unsigned states;
    unsigned length;     /* Of its sequences, if it has those in place of a RUN. */
    const char *counted; /* What RUN returns a count of, if anything. */
} kinds[] = {
    {"ones", .states = PER_SEQUENCE, .length = 1},
    {"twos", .states = PER_SEQUENCE, .length = 2},
    {"threes", .states = PER_SEQUENCE, .length = 3},
    {"long", try_long_run, .states = PER_SEED},
    {"format", try_format, .states = PER_SEED},
    {"faults", try_faults, PER_SEED, .counted = "faults injected"},
    {"large", try_large_commit, PER_SEED, .counted = "large commits"},
    {"bad-sectors", try_bad_sectors, PER_SEED, .counted = "bad sectors met"},
    {"threads", try_threads, PER_SEED / 10, .counted = "power cuts among threads"},
    {"flips", try_flipped_bits, .counted = "flipped bits repaired"},
    {"oracle", try_oracle, .counted = "steps succeeded on both"},
};

struct batch {
    const struct kind *kind;
    uint32_t first, count;
};

/* Shared by the workers. */
static struct progress {
    atomic_uint next, tally;
    atomic_bool failed;
    unsigned running[]; /* Each worker's trial. */
} * progress;

/* A trial gets a process of its own, so that it depends on its number alone. */
static bool passes(const struct kind *kind, unsigned number)
{
    if (!kind->run) {
        try_sequence(kind->length, number);
        return true;
    }
    int status = 1;
    pid_t pid = fork();
    if (pid == 0) {
        report_failures_here();
        sim_start_watchdog();
        progress->tally += kind->run(number);
        venue_stop(true);
    }
    return pid > 0 && waitpid(pid, &status, 0) == pid && status == 0;
}

static void start_simulator(void)
{
    venue_begin();
    attempt_init();
    report_failures_here();
}

_Noreturn static void work(struct batch batch, unsigned worker)
{
    start_simulator();
    for (unsigned index; !progress->failed && (index = progress->next++) < batch.count;) {
        progress->running[worker] = batch.first + index;
        if (!passes(batch.kind, batch.first + index))
            _exit(EXIT_FAILURE);
    }
    venue_stop(true);
}

static bool run_batch(const char *program, struct batch batch, unsigned workers)
{
    pid_t pids[workers];
    printf("%s: trying %u\n", batch.kind->name, batch.count);
    progress->next = progress->tally = 0;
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
                       volume_format == 1 ? " --format-1" : "",
                       uses_largest_cache ? " --largest-cache" : "", batch.kind->name,
                       progress->running[worker]);
    }
    if (!progress->failed && batch.kind->counted)
        printf("%u %s\n", progress->tally, batch.kind->counted);
    return !progress->failed;
}

static bool parse_batch(char *word, struct batch *batch)
{
    char *name = strsep(&word, "="), *first = word && strchr(word, '+') ? strsep(&word, "+") : "0";
    for (batch->kind = kinds; strcmp(batch->kind->name, name) != 0;)
        if (++batch->kind == kinds + COUNT_OF(kinds))
            return false;
    batch->count = batch->kind->run == try_flipped_bits ? FLIP_KINDS : 1;
    if (batch->kind->length)
        batch->count = count_sequences(batch->kind->length);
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
    sweep_init(PER_SEED);
    start_simulator();
    action(seed, words[2]);
    return true;
}

static int run_batches(int argc, char **argv)
{
    struct batch batches[argc];
    uint64_t expected_states = 0;
    for (int i = 1; i < argc; i++) {
        if (!parse_batch(argv[i], &batches[i]))
            return fputs(usage, stderr), 2;
        expected_states += (uint64_t)batches[i].count * batches[i].kind->states;
    }
    sweep_init(expected_states);
    unsigned workers = (unsigned)sysconf(_SC_NPROCESSORS_ONLN);
    progress = arena_share(sizeof *progress + workers * sizeof(unsigned));
    for (int i = 1; i < argc; i++)
        if (!run_batch(argv[0], batches[i], workers))
            return EXIT_FAILURE;
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    add_own_promises();
    sweep_is_remembering = true;
    for (; argc > 1 && argv[1][0] == '-'; argc--, argv++) {
        if (strcmp(argv[1], "--format-1") == 0)
            volume_format = 1;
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
