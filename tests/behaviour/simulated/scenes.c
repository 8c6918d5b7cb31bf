/* Two or three threads make a few calls each, under every schedule that schedules.c thinks of.

   A scene is written as the threads' calls, with a bar between two threads.  Each thread has one
   open file, which is at first the one in brackets.  The volume starts with the directories empty
   and full, the files old, other and full/only, of 7 pieces each, and blank, which is all zeros. */
#include <stdlib.h>

#include "tests/behaviour/helpers.h"
#include "tests/behaviour/recorder.h"
#include "tests/framework/venue.h"
#include "tests/simulator/schedules.h"
#include "tests/simulator/simulator.h"

static const char *const names[] = {
    "create new | create new",
    "create new | mkdir new",
    "create new | mkdir dir",
    "create new | remove old",
    "create full/new | mkdir empty/new",
    "remove old | remove old",
    "remove old | remove other",
    "remove old | create old",
    "remove empty | create empty/new",
    "remove empty | open empty/.., close",
    "remove full | remove full/only",
    "list / | create new",
    "list / | remove old, mkdir dir",
    "list full | remove full/only, mkdir dir",
    "list empty | remove empty, create new",
    "remove old | remove old | create old",
    "open full/only, read | remove full/only, remove full",
    NULL,
};

static const char *const files[] = {
    "[blank] write 0 | write 1",
    "[old] write 7 | write 8",
    "[old] write 7, write 8 | read, stat",
    "[old] read | read",
    "[old] deny, close | deny, close | put",
    "[old] deny, close | put",
    "[old] close | remove old",
    "open old, write 7 | open old, write 8",
    "open old, close | open old, close",
    "open old, read | open other, write 7",
    NULL,
};

/* Space that one thread gives back is taken by another, or is being saved. */
static const char *const space[] = {
    "open old, read | remove old, create new, open new, write 0",
    "[old] close | close | remove old",
    "[old] read, close | remove old, close, open other, write 7",
    "open old, write 7 | open other, write 8",
    "open old, write 7 | remove other",
    "sync | open old, write 7",
    "sync | remove old",
    "create new, sync | open old, write 7, sync",
    NULL,
};

static const char *const appends[] = {"[old] append | append", NULL};

enum { PIECE = 700, PIECES = 7, FILE_MAX = 10 * PIECE, CALLS_MAX = 4, SPARE_BLOCKS = 128 };

static const char *const paths[] = {"old",  "other",     "blank",    "new",   "dir",
                                    "full", "full/only", "full/new", "empty", "empty/new"};

static char first_file[TEXT_SIZE];
static struct actor {
    const char *calls[CALLS_MAX];
    int results[CALLS_MAX];
    struct file *file;
    unsigned id; /* The file's pattern, which is the length of its path. */
} actors[SCENE_THREADS_MAX];

static int open_path(struct actor *actor, const char *path, unsigned flags)
{
    actor->id = (unsigned)strlen(path);
    return file_open(ROOT, path, strstr(path, "..") ? OPEN_READ : flags, &actor->file);
}

/* A reader may see any part of what is being added, so the count is not part of the outcome. */
static int read_all(const struct actor *actor)
{
    uint8_t bytes[FILE_MAX];
    int count = file_read_at(actor->file, bytes, FILE_MAX, 0);
    CHECK_RANGE(count, PIECES * PIECE, FILE_MAX);
    pattern_check(bytes, actor->id, 0, (uint32_t)count);
    return 0;
}

/* Names may come and go meanwhile, but "other" stays. */
static int list(const char *path)
{
    struct file *directory;
    if (file_open(ROOT, path, OPEN_READ, &directory) != 0)
        return 0;
    struct fs_entry entry;
    unsigned others = 0;
    while (file_readdir(directory, &entry) == 1) {
        bool is_directory = strstr(" dir full empty ", TEXT(" %.20s ", entry.name));
        EXPECT(entry.type == (is_directory ? TYPE_DIRECTORY : TYPE_FILE) && entry.name[0],
               "a listing gives \"%s\" as the wrong kind of thing", entry.name);
        others += strcmp(entry.name, "other") == 0;
    }
    file_close(directory);
    EXPECT(others == (path[0] == '/'), "a listing gives a name that stays %u times", others);
    return 0;
}

static int perform(struct actor *actor, const char *call)
{
#define IS(verb) (strncmp(call, verb, strlen(verb)) == 0)
    const char *word = strchr(call, ' ') ? strchr(call, ' ') + 1 : "";
    uint8_t bytes[PIECE];
    memset(bytes, 'a' + (int)(actor - actors), PIECE);
    if (IS("create"))
        return fs_create(ROOT, word, 0);
    if (IS("mkdir"))
        return fs_mkdir(ROOT, word);
    if (IS("remove"))
        return fs_remove(ROOT, word);
    if (IS("list"))
        return list(word);
    if (IS("sync"))
        return fs_sync(test_volume);
    if (IS("open"))
        return open_path(actor, word, OPEN_READ | OPEN_WRITE);
    if (!actor->file)
        return 0;
    if (IS("read"))
        return read_all(actor);
    if (IS("write"))
        return try_write(actor->file, actor->id, (uint32_t)(word[0] - '0') * PIECE, PIECE);
    if (IS("append") || IS("put")) /* The second stays within a sector, so it is never cut short. */
        return file_write(actor->file, bytes, IS("put") ? 10 : PIECE);
    if (IS("stat"))
        CHECK_RANGE(stat_file(actor->file).size, PIECES * PIECE, FILE_MAX);
    if (IS("deny"))
        file_deny_write(actor->file);
    if (IS("close")) {
        file_close(actor->file);
        actor->file = NULL;
    }
    return 0;
}

static void call(unsigned thread, unsigned index)
{
    struct actor *actor = &actors[thread];
    sim_tell("starts: %s", actor->calls[index]);
    int result = actor->results[index] = perform(actor, actor->calls[index]);
    sim_tell("finishes: %s%s%s", actor->calls[index], result < 0 ? ", with: " : "",
             result < 0 ? strerror(-result) : "");
}

static void prepare(void)
{
    for (struct actor *at = actors; first_file[0] && at < actors + SCENE_THREADS_MAX; at++) {
        unsigned append = at->calls[0] && strcmp(at->calls[0], "append") == 0 ? OPEN_APPEND : 0;
        if (at->calls[0])
            CHECK_OK(open_path(at, first_file, OPEN_READ | OPEN_WRITE | append));
    }
}

static void add(struct outcome *outcome, const char *text)
{
    size_t used = strlen(outcome->text);
    snprintf(outcome->text + used, OUTCOME_SIZE - used, "%s", text);
}

static void describe_file(struct outcome *outcome, const char *path)
{
    struct file *file = open_file(path);
    uint8_t bytes[FILE_MAX];
    int count = file_read_at(file, bytes, FILE_MAX, 0);
    uint32_t sum = 0;
    for (int i = 0; i < count; i++)
        sum = sum * 31 + bytes[i];
    add(outcome, TEXT(" %s(%d bytes #%04x)", path, count, (sum ^ sum >> 16) & 0xffff));
    file_close(file);
}

static void conclude(struct outcome *outcome)
{
    for (struct actor *at = actors; at < actors + SCENE_THREADS_MAX && at->calls[0]; at++) {
        for (unsigned i = 0; i < CALLS_MAX && at->calls[i]; i++)
            add(outcome, at->results[i] < 0 ? TEXT("%.40s, ", strerror(-at->results[i])) : "ok, ");
        file_close(at->file);
    }
    test_unmount();
    outcome->memory = venue_memory_in_use();
    test_mount();
    outcome->room = room_left(); /* That overwrites any sector that is wrongly thought free. */
    add(outcome, TEXT("and %u names:", count_entries("/")));
    for (unsigned i = 0; i < sizeof paths / sizeof paths[0]; i++) {
        struct fs_stat stat;
        if (fs_stat(ROOT, paths[i], false, &stat) != 0)
            continue;
        if (stat.type == TYPE_DIRECTORY)
            add(outcome, TEXT(" %s/(%u)", paths[i], count_entries(paths[i])));
        else
            describe_file(outcome, paths[i]);
    }
}

static void explore(const char *title, bool is_for_races)
{
    struct scene scene = {title, .prepare = prepare, .call = call,
                          .conclude = is_for_races ? NULL : conclude};
    memset(actors, 0, sizeof actors);
    first_file[0] = '\0';
    char *text = strdup(title), *threads, *calls;
    bool has_file = sscanf(title, "[%40[^]]", first_file) == 1;
    for (char *part = strtok_r(has_file ? strchr(text, ' ') : text, "|", &threads); part;
         part = strtok_r(NULL, "|", &threads), scene.threads++)
        for (char *word = strtok_r(part, ",", &calls); word; word = strtok_r(NULL, ",", &calls)) {
            if (word[strlen(word) - 1] == ' ')
                word[strlen(word) - 1] = '\0';
            actors[scene.threads].calls[scene.calls[scene.threads]++] = word + (word[0] == ' ');
        }
    sim_explore(&scene);
    free(text);
}

/* The disk is nearly full, so that each schedule can fill it cheaply.  The cache is full of other
   changes, so that the calls miss, evict and wait for the disk. */
static void play(const char *const scenes[], bool is_for_races)
{
    enum { BUSY_BLOCKS = COURSE_CACHE_SECTORS + 8 };
    sim_race_policy = RACES_IGNORED;
    recorder_attach();
    CHECK_OK(fs_mkdir(ROOT, "empty"));
    CHECK_OK(fs_mkdir(ROOT, "full"));
    make_file("old", 3, PIECES * PIECE);
    make_file("other", 5, PIECES * PIECE);
    make_file("full/only", 9, PIECES * PIECE);
    CHECK_OK(fs_create(ROOT, "blank", 2 * PIECE));
    make_file("spare", 0, sectors(SPARE_BLOCKS));
    struct file *filler = new_file("filler");
    grow_until_full(filler);
    remove_and_sync("spare");
    write_blocks(filler, 0, 0, BUSY_BLOCKS);
    file_close(filler);
    for (; *scenes; scenes++)
        explore(*scenes, is_for_races);
}

#define SCENES(title, scenes, is_for_races)                    \
    TEST(concurrency, title, NO_WRITE_BEHIND, ON_THE_RECORDER) \
    {                                                          \
        play(scenes, is_for_races);                            \
        recorder_detach();                                     \
    }

SCENES(names_have_a_serial_order, names, false)
SCENES(reads_and_writes_have_a_serial_order, files, false)
SCENES(space_changes_hands_safely, space, false)
SCENES(appends_do_not_overlap, appends, false)
SCENES(no_race_over_names, names, true)
SCENES(no_race_within_a_file, files, true)
SCENES(no_race_over_space, space, true)

/* ---- The background threads, beside ordinary work and while they start and stop ---- */

static void read_and_rewrite(unsigned id)
{
    for (unsigned round = 0; round < 3; round++) {
        make_file(TEXT("%u", id), id, sectors(40));
        struct file *file = open_file(id % 2 ? "shared" : TEXT("%u", id));
        check_blocks(file, id % 2 ? 0 : id, 0, 30);
        file_close(file);
        CHECK_OK(fs_remove(ROOT, TEXT("%u", id)));
    }
}

TEST(concurrency, no_race_with_background_threads, .options = "-seed=1 -write-behind=2",
     .exact = true)
{
    make_file("shared", 0, sectors(100));
    for (unsigned round = 0; round < 12; round++) {
        test_in_parallel(1 + round % 4, read_and_rewrite);
        test_sleep_ms(round % 3);
        test_remount();
    }
}

/* Returns a bit for each thread that does its job: 1 for read-ahead, and 2 for write-behind. */
static unsigned threads_at_work(void)
{
    struct file *file = open_file("a/long");
    probe_reset();
    write_blocks(file, 1, 60, 1);
    check_blocks(file, 1, 0, 10);
    test_sleep_ms(200);
    file_close(file);
    return (probe_block_moves(PROBE_READ, 1, 10, 40) > 0) +
           (probe_block_moves(PROBE_WRITE, 1, 60, 1) > 0) * 2;
}

TEST(robustness, mount_starts_its_threads_or_fails, .options = "-write-behind=40", .exact = true)
{
    make_tree();
    make_sized_file("a/long", 1, sectors(64));
    test_remount();
    unsigned usual = threads_at_work();
    for (unsigned nth = 1, was_short = true; was_short; nth++) {
        test_unmount();
        test_fail_allocation(nth);
        int err = fs_mount(test_disk, &test_options, &test_volume);
        was_short = test_fail_allocation(0);
        if (err)
            test_mount();
        EXPECT(threads_at_work() == usual,
               "a mount was short of memory, and afterwards a background thread did no work");
    }
}
