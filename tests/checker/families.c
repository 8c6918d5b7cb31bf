/* families.c: every short program.  A phrase is a verb and a noun, as "overwrite d/b".  The nouns
   are what is on the disk once the program has set it up, and a few names that are free:

       a     a file of 3 blocks            d/b   a file of 15 blocks
       h     a file that is open           d/c   an empty directory
       e     an empty directory, open      n, d/n, d/c/n, and n from within e are free */
#include "tests/checker/program.h"

/* Each thread has a file of its own for its phrases, and one that is open on h from the start. */
enum { SHARED_FILE = 7, SHARED_DIRECTORY = 8, PHRASES_MAX = 400 };
enum { STREAMED_BLOCKS = 9 }; /* Read-ahead must have started by then. */
#define OWN_FILE(thread) ((thread) ? 2 * (thread)-1 : 1)
#define HELD_FILE(thread) ((thread) ? 2 * (thread) : SHARED_FILE)

enum sort { FILES = 1, DIRECTORIES = 2, FREE_NAMES = 4, ODD_PATHS = 8, NOTHING = 16 };

static const struct noun {
    const char *path;
    enum sort sort;
    uint32_t size;
    uint8_t at;
} nouns[] = {
    {"a", FILES, 1300, 0},
    {"d/b", FILES, 7400, 0},
    {"h", FILES, 1024, 0},
    {"d", DIRECTORIES, 0, 0},
    {"d/c", DIRECTORIES, 0, 0},
    {"e", DIRECTORIES, 0, 0},
    {"n", FREE_NAMES, 0, 0},
    {"d/n", FREE_NAMES, 0, 0},
    {"d/c/n", FREE_NAMES, 0, 0},
    {"n", FREE_NAMES, 0, SHARED_DIRECTORY},
    {"..", ODD_PATHS, 0, SHARED_DIRECTORY},
    {"d/c/..", ODD_PATHS, 0, 0},
    {"/", ODD_PATHS, 0, 0},
    {"", NOTHING, 0, 0},
};

enum { HELD_NOUN = 2, FREE_NOUN = 6 };

enum verb {
    /* On names: */
    CREATE,
    CREATE_SIZED,
    SAVE,
    MKDIR,
    STAT,
    LIST,
    LINK,
    SYMLINK,
    CHMOD,
    /* These may free space: */
    REMOVE,
    RENAME,
    CLOSE,
    EMPTY,
    SHORTEN,
    SYNC,
    SWEEP,
    DIRTY_SWEEP,
    TICK,
    WAIT,
    REMOUNT,
    /* On a file's bytes: */
    READ,
    STREAM,
    OVERWRITE,
    REPLACE_BLOCK,
    EXTEND,
    SKIP,
    SKIP_FAR,
    LENGTHEN,
    DENY,
    FIND_DATA,
    APPEND,
    VERBS,
};

/* Which nouns make sense with each verb. */
static unsigned sorts_for(enum verb verb)
{
    if (verb <= MKDIR || verb == LINK || verb == SYMLINK)
        return FREE_NAMES;
    if (verb == STAT || verb == LIST)
        return DIRECTORIES | ODD_PATHS | (verb == STAT ? FILES | FREE_NAMES : 0);
    if (verb == REMOVE || verb == RENAME)
        return FILES | DIRECTORIES;
    return verb == CLOSE || (verb >= SYNC && verb <= REMOUNT) ? NOTHING : FILES;
}

struct phrase {
    enum verb verb;
    const struct noun *noun, *other; /* The second is where a rename goes, or what a link names. */
};

static bool has_two_nouns(struct phrase phrase)
{
    return phrase.verb == RENAME || phrase.verb == LINK;
}

/* ---- A phrase's calls ---- */

static void set_path(char path[CALL_PATH_SIZE], const struct program *program,
                     const struct noun *noun)
{
    bool is_flat = !(program->features & USES_DIRECTORIES) && noun->sort == FILES;
    const char *slash = strrchr(noun->path, '/');
    (void)snprintf(path, CALL_PATH_SIZE, "%s", is_flat && slash ? slash + 1 : noun->path);
}

static struct call call_on_bytes(enum verb verb, uint32_t size)
{
    enum { FAR = 300 * 1024 };
    switch (verb) {
    case READ:
        return (struct call){CALL_READ_AT, .size = size + 2 * SECTOR_SIZE + 700};
    case STREAM:
        return (struct call){CALL_READ, .size = SECTOR_SIZE};
    case OVERWRITE:
        return (struct call){CALL_WRITE_AT, .offset = 100, .size = size > 2000 ? size - 200 : 900};
    case REPLACE_BLOCK:
        return (struct call){CALL_WRITE_AT, .offset = SECTOR_SIZE, .size = SECTOR_SIZE};
    case SKIP:
    case SKIP_FAR:
        return (struct call){CALL_WRITE_AT, .offset = verb == SKIP ? size + 1500 : FAR,
                             .size = 100};
    case APPEND:
        return (struct call){CALL_WRITE, .size = 700};
    case EMPTY:
    case SHORTEN:
    case LENGTHEN:
        return (struct call){CALL_TRUNCATE, .offset = verb == EMPTY     ? 0
                                                      : verb == SHORTEN ? 600
                                                                        : size + 2000};
    case DENY:
        return (struct call){.kind = CALL_DENY_WRITE};
    case FIND_DATA:
        return (struct call){CALL_NEXT_DATA, .offset = size + SECTOR_SIZE};
    default:
        return (struct call){CALL_WRITE_AT, .offset = size, .size = 1300};
    }
}

static void add_use(struct program *program, struct call open, struct call use)
{
    open.kind = CALL_OPEN;
    open.size = 0;
    use.thread = open.thread;
    use.file = open.file = OWN_FILE(open.thread);
    program_add(program, open);
    for (unsigned times = use.kind == CALL_READ ? STREAMED_BLOCKS : 1; times > 0; times--)
        program_add(program, use);
    program_add(program, (struct call){CALL_CLOSE, open.file, .thread = open.thread});
}

/* Returns false if the program lacks a feature that the phrase needs. */
static bool add_phrase(struct program *program, struct phrase phrase, uint8_t thread)
{
    static const uint8_t kinds[VERBS] = {[MKDIR] = CALL_MKDIR,
                                         [STAT] = CALL_STAT,
                                         [LINK] = CALL_LINK,
                                         [SYMLINK] = CALL_SYMLINK,
                                         [CHMOD] = CALL_CHMOD,
                                         [REMOVE] = CALL_REMOVE,
                                         [RENAME] = CALL_RENAME,
                                         [CLOSE] = CALL_CLOSE,
                                         [SYNC] = CALL_SYNC,
                                         [SWEEP] = CALL_SWEEP_CACHE,
                                         [DIRTY_SWEEP] = CALL_SWEEP_CACHE,
                                         [TICK] = CALL_TICK,
                                         [WAIT] = CALL_WAIT,
                                         [REMOUNT] = CALL_REMOUNT};
    enum verb verb = phrase.verb;
    struct call call = {kinds[verb], .at = phrase.noun->at, .thread = thread}, use = {.path = "a"};
    set_path(call.path, program, phrase.noun);
    call.size = verb == CREATE_SIZED ? 1300 : verb == CHMOD ? 0600 : 0;
    call.file = verb == LINK || verb == CLOSE ? HELD_FILE(thread) : 0;
    call.flags = verb == RENAME || verb == DIRTY_SWEEP;
    if (verb == SYMLINK)
        memcpy(call.other, "/d/b", sizeof "/d/b");
    if (verb == RENAME) {
        set_path(call.other, program, phrase.other);
        call.other_at = phrase.other->at;
    }
    bool opens = verb == SAVE || verb == LIST || verb == EMPTY || verb == SHORTEN || verb >= READ;
    if (opens)
        use = verb == LIST ? (struct call){.kind = CALL_LIST}
                           : call_on_bytes(verb, phrase.noun->size);
    bool grows = verb == SAVE || (verb >= EXTEND && verb <= SKIP_FAR) || verb == APPEND;
    if ((program_features_of(&call) | program_features_of(&use) | grows * USES_GROWTH) &
        ~program->features)
        return false;

    if (!opens || verb == SAVE)
        program_add(program, call);
    call.flags =
        verb == LIST ? OPEN_READ : OPEN_READ | OPEN_WRITE | (verb == APPEND ? OPEN_APPEND : 0);
    if (opens && phrase.noun->path[0] == 'h' && verb != APPEND) {
        use.file = HELD_FILE(thread), use.thread = thread;
        program_add(program, use);
    } else if (opens) {
        add_use(program, call, use);
    }
    return true;
}

/* ---- The phrases that some features allow ---- */

struct phrases {
    unsigned features, count;
    struct phrase all[PHRASES_MAX];
};

static bool fits(struct phrase phrase, unsigned features)
{
    static struct program scratch;
    scratch.features = features;
    scratch.count = 0;
    /* Only milestone 4's own search counts on write-behind.  Modes are not judged among threads. */
    bool has_threads = features & USES_THREADS;
    if (phrase.verb == STREAM &&
        (!(features & USES_DAEMONS) || phrase.noun->size < STREAMED_BLOCKS * SECTOR_SIZE))
        return false;
    return !(phrase.verb == WAIT && (features & (USES_THREADS | USES_CUTS))) &&
           !(has_threads &&
             (phrase.verb == REMOUNT || phrase.verb == CHMOD || phrase.verb == DIRTY_SWEEP)) &&
           add_phrase(&scratch, phrase, 0);
}

static const struct phrases *phrases_for(unsigned features)
{
    static struct phrases phrases;
    if (phrases.count && phrases.features == features)
        return &phrases;
    phrases = (struct phrases){.features = features};
    const struct noun *end = nouns + COUNT_OF(nouns);
    for (enum verb verb = 0; verb < VERBS; verb++)
        for (const struct noun *noun = nouns; noun < end; noun++)
            for (const struct noun *other = nouns; other < (verb == RENAME ? end : nouns + 1);
                 other++) {
                struct phrase phrase = {verb, noun, verb == LINK ? &nouns[HELD_NOUN] : other};
                if ((noun->sort & sorts_for(verb)) && other->sort < ODD_PATHS &&
                    fits(phrase, features))
                    phrases.all[phrases.count++] = phrase;
            }
    return &phrases;
}

static bool changes_something(struct phrase phrase)
{
    return phrase.verb != STAT && phrase.verb != LIST && phrase.verb != READ &&
           phrase.verb != STREAM && phrase.verb != FIND_DATA;
}

static bool frees_space(struct phrase phrase)
{
    return phrase.verb >= REMOVE && phrase.verb <= SHORTEN;
}

/* Whether one noun is the other, or lies in it, or they are in one directory. */
static bool are_near(const struct noun *a, const struct noun *b, bool siblings_too)
{
    const char *paths[2] = {a->at ? "e/n" : a->path, b->at ? "e/n" : b->path};
    size_t lengths[2] = {strlen(paths[0]), strlen(paths[1])};
    size_t shorter = lengths[0] < lengths[1] ? lengths[0] : lengths[1];
    if (strcmp(paths[0], "/") == 0 || strcmp(paths[1], "/") == 0)
        return true;
    return strncmp(paths[0], paths[1],
                   shorter - (siblings_too && shorter && lengths[0] == lengths[1])) == 0;
}

static bool meet(struct phrase a, struct phrase b, bool siblings_too)
{
    for (unsigned i = 0; i < 4; i++)
        if ((i % 2 == 0 || has_two_nouns(a)) && (i < 2 || has_two_nouns(b)) &&
            are_near(i % 2 ? a.other : a.noun, i < 2 ? b.noun : b.other, siblings_too))
            return true;
    return false;
}

/* Two threads are worth trying if they meet at some name, or may meet over space or the cache. */
static bool may_conflict(struct phrase a, struct phrase b)
{
    if (a.noun->sort == NOTHING || b.noun->sort == NOTHING) {
        bool closes = a.verb == CLOSE || b.verb == CLOSE;
        return !closes || a.noun->path[0] == 'h' || b.noun->path[0] == 'h' || a.noun == b.noun;
    }
    bool both_change_names =
        a.verb <= RENAME && b.verb <= RENAME && changes_something(a) && changes_something(b);
    bool both_allocate = a.verb == b.verb && a.verb == EXTEND;
    return both_allocate || (meet(a, b, both_change_names) &&
                             (changes_something(a) || changes_something(b) || a.verb == b.verb));
}

static uint64_t rival_of(struct phrase a, struct phrase b)
{
    uint64_t rival = 1 + b.verb * 32 + b.noun->sort;
    for (unsigned i = 0; i < 4; i++) {
        const struct noun *first = i % 2 ? a.other : a.noun, *second = i < 2 ? b.noun : b.other;
        if ((i % 2 == 0 || has_two_nouns(a)) && (i < 2 || has_two_nouns(b)) &&
            b.noun->sort != NOTHING)
            rival = 3 * rival + (first == second) + are_near(first, second, false);
    }
    return rival;
}

static enum family family_of(struct phrase first)
{
    if (first.verb <= CHMOD || first.verb == REMOVE || first.verb == RENAME)
        return FAMILY_NAME_RACES;
    return first.verb == APPEND ? FAMILY_APPENDS
           : first.verb >= READ ? FAMILY_FILE_RACES
                                : FAMILY_SPACE_RACES;
}

/* ---- Setting up ---- */

enum prelude { UNSYNCED, SYNCED, COLD, CACHE_FULL, DISK_FULL, PRELUDES = DISK_FULL + 5 };

static bool has_rename(const struct phrase phrases[2])
{
    return phrases[0].verb == RENAME || phrases[1].verb == RENAME;
}

/* Locks are often taken in the order of inodes' numbers.  If IS_INVERTED, d/c is older than d. */
static void set_up(struct program *program, enum prelude prelude, bool is_inverted, uint32_t random)
{
    program->count = 0;
    do
        program->scene = program_pick_scene(program->features, &random);
    while (prelude >= DISK_FULL && program->scene.layout == LAYOUT_ROOMY &&
           (program->features & USES_GROWTH));
    program->setting = test_random(&random, INT32_MAX);
    if (is_inverted)
        program_add(program, (struct call){CALL_MKDIR, .path = "m"});
    for (unsigned pass = 0; pass < 2; pass++)
        for (const struct noun *noun = nouns; noun->sort <= DIRECTORIES; noun++) {
            if (is_inverted && pass == 0 && strcmp(noun->path, "d/c") == 0) {
                program_add(program, (struct call){CALL_RENAME, .path = "m", .other = "d/c"});
                continue;
            }
            struct call call = {pass ? CALL_CREATE : CALL_MKDIR, .flags = OPEN_WRITE};
            call.size = program->features & USES_GROWTH ? 0 : noun->size;
            set_path(call.path, program, noun);
            if (noun->sort == (pass ? FILES : DIRECTORIES))
                program_add(program, call);
            if (pass && noun->sort == FILES)
                add_use(program, call, (struct call){CALL_WRITE_AT, .size = noun->size});
        }
    if (prelude == SYNCED || prelude == COLD || prelude == CACHE_FULL)
        program_add(program, (struct call){.kind = prelude == SYNCED ? CALL_SYNC : CALL_REMOUNT});
    for (uint8_t thread = 0; thread <= (program->features & USES_THREADS ? 2 : 0); thread++)
        if (thread > 0 || !(program->features & USES_THREADS))
            program_add(program, (struct call){CALL_OPEN, HELD_FILE(thread),
                                               .flags = OPEN_READ | OPEN_WRITE, .path = "h"});
    if (program->features & USES_DIRECTORIES)
        program_add(program,
                    (struct call){CALL_OPEN, SHARED_DIRECTORY, .flags = OPEN_READ, .path = "e"});
    if (prelude == CACHE_FULL)
        program_add(program, (struct call){CALL_SWEEP_CACHE, .flags = true});
    if (prelude >= DISK_FULL)
        program_add(program, (struct call){CALL_FILL_DISK, .size = prelude - DISK_FULL});
    for (unsigned i = 0; i < program->count; i++)
        program->calls[i].is_setup = true;
}

/* ---- Families ---- */

unsigned program_family_size(unsigned features, enum family family)
{
    if (family == FAMILY_EDGES)
        return program_edge_count();
    if (family == FAMILY_CROWDS)
        return program_crowd_count();
    unsigned count = phrases_for(features)->count;
    if (family == FAMILY_SPACE_RACES)
        return 2 * count * count;
    return count * (family == FAMILY_SINGLES   ? PRELUDES
                    : family == FAMILY_TRIPLES ? count * count
                                               : count);
}

static bool saves_changes(struct phrase phrase)
{
    return phrase.verb == SYNC || phrase.verb == TICK;
}

/* There are too many renames to race each with each.  These move a file or a directory sideways, up
   and down, to a free name and over another. */
static bool is_worth_racing(struct phrase phrase)
{
    static const char moves[] = " a>n a>d/b a>d/n d/b>n d/b>h d/b>d/c/n d/c>n d/c>e d/c>e/n d>e/n "
                                "e>d/n e>d/c e>d/c/n ";
    char move[CALL_PATH_SIZE];
    (void)snprintf(move, sizeof move, " %s>%s ", phrase.noun->path,
                   phrase.other->at ? "e/n" : phrase.other->path);
    return phrase.verb != RENAME || strstr(moves, move);
}

/* Whether the first changes what the second finds.  Pairs on a file's bytes need no directories. */
static bool is_near_pair(struct phrase a, struct phrase b, unsigned features)
{
    bool is_on_bytes = a.verb >= READ || (b.verb > READ && b.verb != EXTEND);
    if (a.noun->sort == NOTHING || b.noun->sort == NOTHING || !is_worth_racing(a))
        return false;
    if ((features & USES_DIRECTORIES) && is_on_bytes && !(features & (USES_TRUNCATE | USES_SPARSE)))
        return false;
    bool reuses_space = frees_space(a) && b.verb <= MKDIR && b.noun == &nouns[FREE_NOUN];
    return reuses_space || meet(a, b, false);
}

static bool is_worth_trying(const struct phrase phrases[], unsigned count, enum family family,
                            unsigned features)
{
    if (family == FAMILY_NEAR_PAIRS && !is_near_pair(phrases[0], phrases[1], features))
        return false;
    if (family < FAMILY_NAME_RACES) {
        for (unsigned i = 0; i + 1 < count; i++)
            if (!changes_something(phrases[i]) && phrases[i].verb != READ &&
                phrases[i].verb != STREAM)
                return false;
        return true;
    }
    struct phrase a = phrases[0], b = phrases[1];
    if (family_of(a) != family || !may_conflict(a, b) || !is_worth_racing(a) || !is_worth_racing(b))
        return false;
    /* Threads matter to a cut only if one saves changes while the other is making some. */
    if (features & USES_CUTS)
        return changes_something(a) && changes_something(b) && (a.verb == SYNC || b.verb == SYNC) &&
               a.verb != SWEEP && b.verb != SWEEP;
    /* A sync or an eviction treats all files alike, so one of them will do. */
    bool is_on_the_cache = a.verb == SWEEP || saves_changes(a);
    return !is_on_the_cache || b.noun->sort != FILES || b.noun == &nouns[b.verb == STREAM];
}

/* A loop over the cache is preempted only at a few of its passes.  So if the first thread has such
   a loop, just those sectors are dirty that the second will use. */
static void dirty_what_is_used(struct program *program, struct phrase phrase, bool adds_blocks)
{
    struct phrase before = {CREATE, phrase.noun, phrase.noun};
    if (phrase.noun->sort == FILES || phrase.noun->sort == NOTHING) {
        before.verb = adds_blocks && phrase.verb != REPLACE_BLOCK ? EXTEND : OVERWRITE;
        before.noun = phrase.noun->sort == FILES ? phrase.noun : nouns;
    }
    unsigned first = program->count;
    add_phrase(program, before, 0);
    if (before.verb == CREATE && program->count > first) {
        char *path = program->calls[first].path;
        path[strlen(path) - 1] = 'm'; /* It is in the same directory. */
    }
    for (unsigned i = first; i < program->count; i++)
        program->calls[i].is_setup = true;
}

static enum prelude pick_prelude(const struct phrase phrases[], bool is_threaded, uint32_t *random)
{
    if (phrases[0].verb == STREAM || phrases[1].verb == STREAM)
        return test_random(random, 3) ? CACHE_FULL : COLD;
    if (is_threaded && (phrases[0].verb == SWEEP || saves_changes(phrases[0])))
        return SYNCED;
    enum prelude prelude = test_random(random, DISK_FULL + 1);
    return prelude == DISK_FULL ? prelude + test_random(random, PRELUDES - DISK_FULL) : prelude;
}

/* If IS_FRESH, what the second thread frees has never been synced, and is used again with no sync.
 */
static void add_threads(struct program *program, const struct phrase phrases[], bool is_fresh,
                        uint32_t *random)
{
    bool first_saves = saves_changes(phrases[0]);
    if (first_saves || phrases[0].verb == SWEEP)
        dirty_what_is_used(program, phrases[1], is_fresh || test_random(random, 2));
    program->rival = rival_of(phrases[0], phrases[1]);
    program->is_coarse = has_rename(phrases) && !(program->features & USES_CUTS);
    add_phrase(program, phrases[0], 1);
    add_phrase(program, phrases[1], 2);
    /* What was freed is used again at once, which shows who still points to it.  And a sync that
       begins during another must wait for more than that one. */
    if (is_fresh) {
        add_phrase(program, (struct phrase){EXTEND, &nouns[HELD_NOUN], nouns}, 2);
        program_add(program, (struct call){CALL_SWEEP_CACHE, .thread = 2});
        program->rival = ~program->rival;
    } else if (frees_space(phrases[1]) && !(program->features & USES_CUTS) && !program->is_coarse) {
        program_add(program, (struct call){CALL_FILL_DISK, .thread = 2});
    } else if (first_saves && changes_something(phrases[1]) && test_random(random, 2)) {
        program_add(program, (struct call){CALL_SYNC, .thread = 2});
        program->rival = ~program->rival;
    }
}

/* After a phrase, its changes may be evicted, and may then be saved. */
static void add_pause(struct program *program, uint32_t *random)
{
    bool waits = (program->features & (USES_DAEMONS | USES_CUTS)) == USES_DAEMONS;
    if (test_random(random, waits ? 2 : 6) == 0)
        program_add(program, (struct call){.kind = CALL_SWEEP_CACHE});
    if (test_random(random, waits ? 4 : 2))
        program_add(program, (struct call){.kind = waits ? CALL_WAIT : CALL_SYNC});
}

bool program_of_family(struct program *program, enum family family, unsigned number,
                       unsigned wanted)
{
    /* A stride that is prime makes any stretch of numbers an even sample of the family. */
    number =
        (unsigned)((uint64_t)number * 1000003 % program_family_size(program->features, family));
    program->rival = 0;
    program->is_coarse = false;
    if (family == FAMILY_EDGES)
        return program_at_edge(program, number, wanted);
    if (family == FAMILY_CROWDS)
        return program_with_crowd(program, number, wanted);

    const struct phrases *known = phrases_for(program->features);
    unsigned count = family == FAMILY_SINGLES ? 1 : family == FAMILY_TRIPLES ? 3 : 2;
    uint32_t random = number * 7919 + test_seed;
    struct phrase phrases[3] = {0};
    for (unsigned i = 0; i < count; i++, number /= known->count)
        phrases[i] = known->all[number % known->count];
    bool is_fresh = family == FAMILY_SPACE_RACES && number > 0;
    if (!is_worth_trying(phrases, count, family, program->features) ||
        (is_fresh && (phrases[0].verb != SWEEP || !frees_space(phrases[1]))))
        return false;

    bool is_threaded = family >= FAMILY_NAME_RACES;
    enum prelude prelude = count == 1 ? number : pick_prelude(phrases, is_threaded, &random);
    prelude = is_fresh ? PRELUDES - 1 : prelude; /* There is nothing else to use then. */
    set_up(program, prelude, is_threaded && has_rename(phrases), random);
    if (family == FAMILY_NEAR_PAIRS && (program->features & USES_GROWTH))
        program->scene = program_snug_scene; /* It is the quickest. */
    /* A name that is refused for lack of a block may keep its inode. */
    if (count == 1 && prelude >= DISK_FULL && (program->features & USES_DIRECTORIES) &&
        phrases[0].noun->sort == FREE_NAMES)
        program->scene = program_crowded_scene;

    unsigned first = program->count, needed = 0;
    if (is_threaded)
        add_threads(program, phrases, is_fresh, &random);
    for (unsigned i = 0; !is_threaded && i < count; i++) {
        add_phrase(program, phrases[i], 0);
        add_pause(program, &random);
    }
    /* On a full disk calls fail early, and the order of a rename's locks depends on all four
     * places. */
    if (is_threaded)
        program->rival +=
            program->is_coarse ? (uint64_t)random << 32 : (uint64_t)(prelude >= DISK_FULL) << 32;
    for (unsigned i = first; i < program->count; i++)
        needed |= program_features_of(&program->calls[i]);
    program_add(program, (struct call){CALL_READ_AT, HELD_FILE(is_threaded), .size = 4000});
    return !wanted || (needed & wanted);
}
