/* seeded.c: long programs, made up by chance.  Their arguments lie at the edges, and their paths
   are mostly those that the program has made already, or lie near those. */
#include "tests/behaviour/course.h"
#include "tests/checker/program.h"

enum { FIRST_SHARED_FILE = 7, BURST_MAX = 36, DEPTH_MAX = 4 };

static struct program *program;
static uint32_t *random_state;
static uint8_t thread;     /* Of the calls that are being added. */
static const char *victim; /* If set, most phrases use this path, so that threads meet. */

static uint32_t below(uint32_t limit)
{
    return test_random(random_state, limit);
}

static bool one_in(uint32_t odds)
{
    return below(odds) == 0;
}

static bool has(unsigned features)
{
    return program->features & features;
}

static void add(struct call call)
{
    call.thread = thread;
    if (has(USES_SHORT_MEMORY) && one_in(3))
        call.failing_allocation = (uint8_t)(1 + below(1 + below(4)));
    program_add(program, call);
}

/* ---- Numbers ---- */

static uint64_t near(uint64_t edge)
{
    static const int nudges[] = {0, 0, 0, -1, 1, -SECTOR_SIZE, SECTOR_SIZE, -700};
    return edge + (uint64_t)nudges[below(COUNT_OF(nudges))];
}

static uint64_t pick_offset(void)
{
    unsigned dice = below(has(USES_GROWTH) ? 100 : 65);
    if (dice < 15)
        return 0;
    if (dice < 65)
        return one_in(2) ? below(3000) : near((2 + below(5)) * SECTOR_SIZE);
    if (dice < 77) /* Where designs have their last direct pointer, */
        return near((6 + below(24)) * SECTOR_SIZE);
    if (dice < 85) /* and the last of an index. */
        return near((100 + below(50) + 128 * below(3)) * SECTOR_SIZE);
    if (dice < 93)
        return near(1ULL << (10 + below(16)));
    if (dice < 96)
        return near(COURSE_LARGEST_FILE + (one_in(2) ? 0 : below(400) * SECTOR_SIZE));
    static const unsigned ends_of_types[] = {31, 32, 32, 32, 41, 63, 64};
    return near(2ULL << (ends_of_types[below(COUNT_OF(ends_of_types))] - 1));
}

static uint32_t pick_size(void)
{
    unsigned dice = below(100);
    if (dice < 8)
        return below(3);
    if (dice < 45)
        return (uint32_t)near((2 + below(3)) * SECTOR_SIZE);
    if (dice < 90)
        return 1 + below(dice < 65 ? SECTOR_SIZE : 3000);
    return dice < 98 ? below(20000) : CALL_BYTES_MAX - below(CALL_BYTES_MAX / 2);
}

/* ---- Paths ---- */

static const char *path_made_by(const struct call *call)
{
    return call->kind > CALL_RENAME || call->at || call->other_at ? NULL
           : call->kind == CALL_RENAME                            ? call->other
                                                                  : call->path;
}

static bool is_removed_after(const struct call *call, const char *path)
{
    while (++call < program->calls + program->count)
        if ((call->kind == CALL_REMOVE || call->kind == CALL_RENAME) &&
            strcmp(call->path, path) == 0)
            return true;
    return false;
}

enum wanted { ANY, A_FILE, A_DIRECTORY };

/* Returns a path that the program has made, or null. */
static const char *old_path(enum wanted wanted)
{
    const char *found = NULL;
    unsigned seen = 0;
    bool may_be_gone = one_in(10);
    for (const struct call *call = program->calls; call < program->calls + program->count; call++) {
        const char *path = path_made_by(call);
        bool is_wanted = wanted == ANY || call->kind == CALL_RENAME || call->kind == CALL_SYMLINK ||
                         (call->kind == CALL_MKDIR) == (wanted == A_DIRECTORY);
        if (path && is_wanted && (may_be_gone || !is_removed_after(call, path)) &&
            (path[0] == '\0' || !strchr("./", path[strlen(path) - 1])) && one_in(++seen))
            found = path;
    }
    return found;
}

static void join(char path[CALL_PATH_SIZE], const char *left, const char *right)
{
    char joined[CALL_PATH_SIZE];
    if (snprintf(joined, sizeof joined, "%s%s", left, right) < CALL_PATH_SIZE - 1)
        memcpy(path, joined, strlen(joined) + 1);
}

static void new_path(char path[CALL_PATH_SIZE])
{
    static const char *const names[] = {"a",  "b", "c", "d",  "e", "m", "n",
                                        "ab", "A", "B", "Ax", "Y", "Z"};
    const char *parent =
        has(USES_DIRECTORIES) && !one_in(3) ? old_path(one_in(12) ? ANY : A_DIRECTORY) : NULL;
    path[0] = '\0';
    if (parent && strlen(parent) < 2 * DEPTH_MAX)
        join(path, parent, "/");
    join(path, path, names[below(has(USES_DIRECTORIES) && one_in(3) ? COUNT_OF(names) : 8)]);
}

/* The assignment does not say what a final slash does to a symbolic link, nor to a name that
   another thread changes meanwhile. */
static void decorate(char path[CALL_PATH_SIZE])
{
    static const char *const starts[] = {"/", "./", "//", "../", "/../"};
    static const char *const ends[] = {"/.", "/..", "/../a", "/x", "/./.", "/", "//"};
    static const char *const wholes[] = {"", ".", "..", "/"};
    unsigned dice = below(12);
    if (dice < 4)
        join(path, starts[below(COUNT_OF(starts))], path);
    else if (dice < 10)
        join(path, path, ends[below(COUNT_OF(ends) - (has(USES_SYMLINKS | USES_THREADS) ? 2 : 0))]);
    else
        join(path, wholes[below(COUNT_OF(wholes))], "");
}

/* Returns the call that opened FILE, or null if it is closed. */
static const struct call *opener_of(uint8_t file)
{
    for (const struct call *call = program->calls + program->count; call-- > program->calls;) {
        if (call->kind == CALL_REMOUNT || call->kind == CALL_POWER_CUT)
            break;
        if (call->file == file && (call->kind == CALL_OPEN || call->kind == CALL_CLOSE))
            return call->kind == CALL_OPEN ? call : NULL;
    }
    return NULL;
}

/* Returns the open directory that the path starts from, or 0. */
static uint8_t pick_path(char path[CALL_PATH_SIZE], enum wanted wanted, bool is_new)
{
    static const char *const relatives[] = {"a", "b", "n", ".", "..", "../a", "../n", "/a"};
    const char *old = victim && !one_in(4) ? victim : is_new == one_in(8) ? old_path(wanted) : NULL;
    if (old && !(old == victim && is_new && one_in(2)))
        join(path, old, "");
    else
        new_path(path);
    if (!has(USES_DIRECTORIES))
        return 0;
    if (one_in(8))
        decorate(path);
    if (!opener_of(CALL_FILES - 1) || !one_in(5))
        return 0;
    join(path, relatives[below(COUNT_OF(relatives))], "");
    return CALL_FILES - 1;
}

static void add_with_path(struct call call, enum wanted wanted, bool is_new)
{
    call.at = pick_path(call.path, wanted, is_new);
    add(call);
}

/* ---- Open files.  The last is kept for a working directory. ---- */

static uint8_t pick_file(void)
{
    if (!thread)
        return (uint8_t)(one_in(3) ? FIRST_SHARED_FILE : 1 + below(has(USES_THREADS) ? 6 : 3));
    return (uint8_t)(one_in(4) ? FIRST_SHARED_FILE : 2 * thread - below(2));
}

static void reopen(uint8_t file, enum wanted wanted)
{
    static const uint8_t odd_flags[] = {OPEN_READ, OPEN_WRITE, OPEN_WRITE | OPEN_APPEND};
    uint8_t flags = wanted == A_DIRECTORY ? OPEN_READ : OPEN_READ | OPEN_WRITE;
    if (wanted == A_FILE && one_in(4))
        flags = one_in(2) ? flags | OPEN_APPEND : odd_flags[below(COUNT_OF(odd_flags))];
    if (opener_of(file))
        add((struct call){CALL_CLOSE, file, .size = 0});
    add_with_path((struct call){CALL_OPEN, file, .flags = flags}, one_in(16) ? ANY : wanted, false);
}

/* Often just where an earlier call on some file began or ended. */
static uint64_t pick_place(void)
{
    const struct call *other = &program->calls[below(program->count + !program->count)];
    bool has_place =
        other->kind == CALL_CREATE || (other->kind >= CALL_READ_AT && other->kind <= CALL_TRUNCATE);
    if (program->count == 0 || !has_place || one_in(2))
        return pick_offset();
    uint64_t place = other->offset + (one_in(3) ? 0 : other->size);
    return place < 1024 || one_in(2) ? place : near(place);
}

static void use_file(uint8_t file)
{
    static const uint8_t kinds[] = {
        CALL_WRITE_AT, CALL_WRITE_AT, CALL_WRITE_AT, CALL_WRITE_AT,  CALL_WRITE,     CALL_WRITE,
        CALL_WRITE,    CALL_READ_AT,  CALL_READ_AT,  CALL_READ,      CALL_SEEK,      CALL_FSTAT,
        CALL_TRUNCATE, CALL_TRUNCATE, CALL_TRUNCATE, CALL_NEXT_DATA, CALL_NEXT_HOLE, CALL_FSYNC};
    struct call call = {one_in(40) ? CALL_DENY_WRITE : kinds[below(COUNT_OF(kinds))], file,
                        .size = 0};
    if (call.kind >= CALL_READ_AT && call.kind <= CALL_WRITE)
        call.size = pick_size();
    if (call.kind != CALL_READ && call.kind != CALL_WRITE && call.kind <= CALL_NEXT_HOLE &&
        call.kind != CALL_DENY_WRITE)
        call.offset = pick_place();
    add(call);
}

/* ---- Phrases ---- */

static void work_on_a_file(void)
{
    uint8_t file = pick_file();
    if (!opener_of(file) || one_in(4))
        reopen(file, A_FILE);
    for (unsigned uses = 1 + below(3); uses > 0; uses--)
        use_file(file);
    if (one_in(2))
        add((struct call){CALL_CLOSE, file, .size = 0});
}

static void make_a_file(void)
{
    uint64_t size = one_in(2) && has(USES_GROWTH) ? 0 : one_in(4) ? pick_offset() : pick_size();
    struct call call = {CALL_CREATE, .size = (uint32_t)size};
    call.at = pick_path(call.path, ANY, true);
    add(call);
    if (one_in(4))
        return;
    uint32_t created = call.size;
    call = (struct call){CALL_OPEN, pick_file(), call.at, .flags = OPEN_READ | OPEN_WRITE};
    memcpy(call.path, program->calls[program->count - (program->count > 0)].path, CALL_PATH_SIZE);
    if (opener_of(call.file))
        add((struct call){CALL_CLOSE, call.file, .size = 0});
    add(call);
    uint32_t bytes = created > 0 && created <= CALL_BYTES_MAX && !one_in(3) ? created : pick_size();
    add((struct call){CALL_WRITE_AT, call.file,
                      .offset = created > CALL_BYTES_MAX ? created - bytes : 0, .size = bytes});
    if (!one_in(3))
        add((struct call){CALL_CLOSE, call.file, .size = 0});
}

/* A reader that goes in order, so that read-ahead follows it. */
static void read_in_order(void)
{
    uint8_t file = pick_file();
    reopen(file, A_FILE);
    for (unsigned reads = 2 + below(8); reads > 0; reads--)
        add((struct call){CALL_READ, file, .size = SECTOR_SIZE * (1 + below(3))});
}

static void list_a_directory(void)
{
    uint8_t file = thread || one_in(2) ? pick_file() : CALL_FILES - 1;
    if (!opener_of(file) || file != CALL_FILES - 1 || one_in(3))
        reopen(file, A_DIRECTORY);
    add((struct call){CALL_LIST, file, .flags = one_in(2), .size = one_in(2) ? 0 : 1 + below(12)});
}

/* A new directory becomes the working directory, and is often removed at once. */
static void enter_a_directory(void)
{
    struct call call = {.kind = CALL_MKDIR};
    new_path(call.path);
    add(call);
    add((struct call){CALL_CLOSE, CALL_FILES - 1, .size = 0});
    call.kind = CALL_OPEN, call.file = CALL_FILES - 1, call.flags = OPEN_READ;
    add(call);
    call.kind = CALL_REMOVE, call.file = call.flags = 0;
    if (one_in(2))
        add(call);
}

/* So many names in one directory that it needs more than a sector.  Some go again. */
static void make_many_names(void)
{
    char directory[CALL_PATH_SIZE] = "";
    const char *parent = old_path(A_DIRECTORY);
    if (parent && strlen(parent) < 2 * DEPTH_MAX)
        join(directory, parent, "/");
    unsigned count = BURST_MAX / 3 + below(BURST_MAX - BURST_MAX / 3), kept_odds = 2 + below(12);
    bool are_long = one_in(2);
    for (unsigned pass = 0; pass < (kept_odds > 4 ? 2U : 1U); pass++) {
        for (unsigned i = 0; i < count; i++) {
            struct call call = {.kind = pass ? CALL_REMOVE : CALL_CREATE};
            char name[CALL_NAME_SIZE];
            (void)snprintf(name, sizeof name, are_long ? "%c" : "x%u",
                           are_long ? 'C' + i % 20 : i % 100);
            join(call.path, directory, name);
            if (pass == 0 || !one_in(kept_odds))
                add(call);
        }
        if (one_in(2))
            list_a_directory();
    }
}

static bool is_plain_target(const char *path)
{
    return strspn(path, "abcdefghijklmnopqrstuvwxyz0123456789/") == strlen(path) &&
           !strstr(path, "//");
}

static void use_the_menu(void)
{
    static const uint8_t kinds[] = {CALL_RENAME, CALL_RENAME, CALL_LINK, CALL_SYMLINK};
    struct call call = {.kind = kinds[below(COUNT_OF(kinds))]};
    if (call.kind == CALL_RENAME) {
        call.flags = !one_in(4);
        call.other_at = pick_path(call.other, ANY, one_in(2));
    } else if (call.kind == CALL_LINK) {
        if (!opener_of(call.file = pick_file()))
            reopen(call.file, A_FILE);
    } else {
        const char *target = old_path(ANY);
        target = target && is_plain_target(target) && !one_in(4) ? target : "n";
        join(call.other, target[0] == '/' ? "" : one_in(2) ? "/" : one_in(4) ? "../" : "", target);
        call.size = one_in(4) ? 500 + below(501) : 0;
    }
    add_with_path(call, ANY, call.kind != CALL_RENAME);
}

static void change_the_state(void)
{
    unsigned dice = below(16);
    if (dice < 6)
        add((struct call){.kind = CALL_SYNC});
    else if (dice < 8 && !thread)
        add((struct call){.kind = CALL_REMOUNT});
    else if (dice < 10)
        add((struct call){CALL_SWEEP_CACHE, .flags = one_in(2), .size = one_in(4)});
    else if (dice < 12)
        add((struct call){CALL_FILL_DISK, .size = below(1 + below(24))});
    else if (has(USES_CUTS) && !has(USES_THREADS) && dice < 14)
        add((struct call){CALL_POWER_CUT, .size = below(UINT16_MAX)});
    else
        add((struct call){.kind =
                              has(USES_THREADS | USES_CUTS) || one_in(2) ? CALL_TICK : CALL_WAIT});
}

static void add_phrase(void)
{
    static const uint8_t removals[] = {CALL_REMOVE, CALL_UNLINK, CALL_RMDIR};
    unsigned dice = below(100);
    if (dice < 16 || !old_path(A_FILE))
        make_a_file();
    else if (dice < 42)
        work_on_a_file();
    else if (dice < 45 && has(USES_DIRECTORIES) && !thread)
        enter_a_directory();
    else if (dice < 50)
        add_with_path((struct call){.kind = CALL_MKDIR}, ANY, true);
    else if (dice < 62)
        add_with_path((struct call){.kind = has(USES_EXTRAS) && !has(USES_THREADS)
                                                ? removals[below(3)]
                                                : CALL_REMOVE},
                      ANY, false);
    else if (dice < 65)
        add_with_path((struct call){has(USES_EXTRAS) && !has(USES_THREADS) ? CALL_CHMOD : CALL_STAT,
                                    .size = below(01000)},
                      ANY, false);
    else if (dice < 67)
        add_with_path((struct call){.kind = CALL_STAT}, ANY, false);
    else if (dice < 72 && has(USES_DIRECTORIES))
        list_a_directory();
    else if (dice < 73 && has(USES_DIRECTORIES) && !thread)
        make_many_names();
    else if (dice < 77 && has(USES_DAEMONS))
        read_in_order();
    else if (dice < 88 && has(USES_RENAME | USES_LINKS | USES_SYMLINKS))
        use_the_menu();
    else if (dice >= 88)
        change_the_state();
}

/* ---- Programs ---- */

static void start(struct program *started, uint32_t *random)
{
    program = started;
    random_state = random;
    thread = 0;
    victim = NULL;
}

const struct scene program_snug_scene = {2048, LAYOUT_SNUG, 72};
const struct scene program_ample_scene = {2085, LAYOUT_SNUG, 420};
const struct scene program_crowded_scene = {2048, LAYOUT_CROWDED, 72};

struct scene program_pick_scene(unsigned features, uint32_t *random)
{
    /* The sizes are odd, and one needs a second sector for a bitmap. */
    const struct scene scattered = {2311, LAYOUT_SCATTERED, 72};
    const struct scene scenes[] = {{2048, LAYOUT_ROOMY, 0},
                                   {4133, LAYOUT_ROOMY, 0},
                                   program_snug_scene,
                                   program_snug_scene,
                                   scattered,
                                   scattered,
                                   {4133, LAYOUT_SNUG, 72},
                                   program_ample_scene,
                                   program_crowded_scene};
    unsigned count =
        !(features & USES_GROWTH) ? 2 : COUNT_OF(scenes) - !(features & USES_DIRECTORIES);
    if (features & USES_THREADS)
        return scenes[2 + test_random(random, 4)]; /* Filling these after each schedule is cheap. */
    return scenes[test_random(random, count)];
}

static void add_threads(void)
{
    static char path[CALL_PATH_SIZE];
    const char *chosen = old_path(one_in(2) ? A_FILE : ANY);
    if (chosen && !one_in(5))
        victim = memcpy(path, chosen, CALL_PATH_SIZE);
    uint8_t threads = 2 + one_in(2);
    for (thread = 1; thread <= threads; thread++) {
        unsigned first = program->count;
        for (unsigned phrases = 1 + below(3), tries = 0; phrases > 0 && tries < 20; tries++) {
            unsigned before = program->count;
            add_phrase();
            phrases -= program->count > before;
        }
        if (program->count > first + 5)
            program->count = first + 5; /* The orders to be judged grow fast with this. */
    }
    thread = 0;
    victim = NULL;
}

void program_add_phrase(struct program *added_to, uint32_t *random)
{
    start(added_to, random);
    add_phrase();
}

void program_make_up(struct program *made, uint32_t *random)
{
    start(made, random);
    made->count = 0;
    made->scene = program_pick_scene(made->features, random);
    made->setting = below(INT32_MAX);
    for (unsigned length = has(USES_THREADS) ? 8 + below(24) : 10 + below(60);
         made->count < length;)
        add_phrase();
    if (has(USES_THREADS)) {
        change_the_state();
        for (unsigned i = 0; i < made->count; i++)
            made->calls[i].is_setup = true;
        add_threads();
    }
    /* A file that has been removed shows only to those who have it open. */
    for (unsigned file = 1; file < CALL_FILES - 1; file++)
        if (opener_of((uint8_t)file))
            program_add(made, (struct call){CALL_READ_AT, (uint8_t)file, .size = 8000});
}

void program_mutate(struct program *mutant, uint32_t *random)
{
    static struct program original;
    start(mutant, random);
    for (unsigned changes = 1 + below(4); changes > 0 && mutant->count > 0; changes--) {
        unsigned index = below(mutant->count), dice = below(8);
        struct call *call = &mutant->calls[index];
        if (dice == 0) {
            program_remove(mutant, index, 1);
        } else if (dice == 1) {
            mutant->scene = program_pick_scene(mutant->features, random);
        } else if (dice == 2 && call->kind == CALL_FILL_DISK) {
            call->size = below(12);
        } else if (dice <= 3 && (call->kind == CALL_WRITE_AT || call->kind == CALL_TRUNCATE)) {
            call->offset = one_in(2) && call->offset > 1024 ? near(call->offset) : pick_offset();
        } else if (mutant->count < PROGRAM_MAX / 2) {
            original = *mutant;
            mutant->count = index;
            thread = call->thread;
            dice == 4 ? change_the_state() : add_phrase();
            for (unsigned i = index; i < mutant->count; i++)
                mutant->calls[i].is_setup = original.calls[index].is_setup;
            if (thread && mutant->count > index + 2)
                mutant->count = index + 2;
            for (unsigned i = index; i < original.count; i++)
                program_add(mutant, original.calls[i]);
        }
    }
}
