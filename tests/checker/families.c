/* families.c: every short program.  A phrase is a verb and a noun, as "overwrite d/b".  The nouns
   are what is on the disk once the program has set it up, and a few names that are free:

       a     a file of 3 blocks            d/b   a file of 15 blocks
       h     a file that is open           d/c   an empty directory
       e     an empty directory, open      n, d/n, d/c/n, and n from within e are free */
#include "tests/checker/program.h"

/* Each thread has a file of its own for its phrases, and one that is open on h from the start. */
enum { SHARED_FILE = 7, SHARED_DIRECTORY = 8, PHRASES_MAX = 400 };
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
    const struct noun *noun, *other; /* The second is where a rename goes. */
};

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
    case OVERWRITE:
        return (struct call){CALL_WRITE_AT, .offset = 100, .size = 900};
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
    return !(phrase.verb == WAIT && (features & (USES_THREADS | USES_CUTS))) &&
           !(has_threads && (phrase.verb == REMOUNT || phrase.verb == CHMOD)) &&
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
                struct phrase phrase = {verb, noun, other};
                if ((noun->sort & sorts_for(verb)) && other->sort < ODD_PATHS &&
                    fits(phrase, features))
                    phrases.all[phrases.count++] = phrase;
            }
    return &phrases;
}

static bool changes_something(struct phrase phrase)
{
    return phrase.verb != STAT && phrase.verb != LIST && phrase.verb != READ &&
           phrase.verb != FIND_DATA;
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

/* Two threads are worth trying if they meet at some name, or may meet over space or the cache. */
static bool may_conflict(struct phrase a, struct phrase b)
{
    if (a.noun->sort == NOTHING || b.noun->sort == NOTHING) {
        bool closes = a.verb == CLOSE || b.verb == CLOSE;
        return !closes || a.noun->path[0] == 'h' || b.noun->path[0] == 'h' || a.noun == b.noun;
    }
    bool on_names = a.verb <= RENAME && b.verb <= RENAME, meet = false;
    for (unsigned i = 0; i < 4; i++)
        if ((i % 2 == 0 || a.verb == RENAME) && (i < 2 || b.verb == RENAME))
            meet |= are_near(i % 2 ? a.other : a.noun, i < 2 ? b.noun : b.other,
                             on_names && changes_something(a) && changes_something(b));
    bool both_allocate = a.verb == b.verb && a.verb == EXTEND;
    return both_allocate ||
           (meet && (changes_something(a) || changes_something(b) || a.verb == b.verb));
}

static uint64_t rival_of(struct phrase a, struct phrase b)
{
    uint64_t rival = 1 + b.verb * 32 + b.noun->sort;
    for (unsigned i = 0; i < 4; i++) {
        const struct noun *first = i % 2 ? a.other : a.noun, *second = i < 2 ? b.noun : b.other;
        if ((i % 2 == 0 || a.verb == RENAME) && (i < 2 || b.verb == RENAME) &&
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

static void set_up(struct program *program, enum prelude prelude, uint32_t random)
{
    program->count = 0;
    do
        program->scene = program_pick_scene(program->features, &random);
    while (prelude >= DISK_FULL && program->scene.layout == LAYOUT_ROOMY &&
           (program->features & USES_GROWTH));
    program->setting = test_random(&random, INT32_MAX);
    for (unsigned pass = 0; pass < 2; pass++)
        for (const struct noun *noun = nouns; noun->sort <= DIRECTORIES; noun++) {
            struct call call = {pass ? CALL_CREATE : CALL_MKDIR, .flags = OPEN_WRITE};
            call.size = program->features & USES_GROWTH ? 0 : noun->size;
            set_path(call.path, program, noun);
            if (noun->sort == (pass ? FILES : DIRECTORIES))
                program_add(program, call);
            if (pass && noun->sort == FILES)
                add_use(program, call, (struct call){CALL_WRITE_AT, .size = noun->size});
        }
    if (prelude == SYNCED || prelude == COLD || prelude == CACHE_FULL)
        program_add(program, (struct call){.kind = prelude == COLD ? CALL_REMOUNT : CALL_SYNC});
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
    unsigned count = phrases_for(features)->count;
    return count * (family == FAMILY_SINGLES   ? PRELUDES
                    : family == FAMILY_TRIPLES ? count * count
                                               : count);
}

static bool is_worth_trying(const struct phrase phrases[], unsigned count, enum family family)
{
    if (family >= FAMILY_NAME_RACES)
        return family_of(phrases[0]) == family && may_conflict(phrases[0], phrases[1]);
    for (unsigned i = 0; i + 1 < count; i++)
        if (!changes_something(phrases[i]) && phrases[i].verb != READ)
            return false;
    return true;
}

bool program_of_family(struct program *program, enum family family, unsigned number,
                       unsigned wanted)
{
    const struct phrases *known = phrases_for(program->features);
    unsigned count = family == FAMILY_SINGLES ? 1 : family == FAMILY_TRIPLES ? 3 : 2;
    /* A stride that is prime makes any stretch of numbers an even sample of the family. */
    number =
        (unsigned)((uint64_t)number * 1000003 % program_family_size(program->features, family));
    uint32_t random = number * 7919 + test_seed;
    struct phrase phrases[3];
    for (unsigned i = 0; i < count; i++, number /= known->count)
        phrases[i] = known->all[number % known->count];
    if (!is_worth_trying(phrases, count, family))
        return false;

    enum prelude prelude = count == 1 ? number : test_random(&random, DISK_FULL + 1);
    if (prelude == DISK_FULL && count > 1)
        prelude += test_random(&random, PRELUDES - DISK_FULL);
    set_up(program, prelude, random);
    program->rival = family >= FAMILY_NAME_RACES ? rival_of(phrases[0], phrases[1]) : 0;
    unsigned first = program->count, needed = 0;
    for (unsigned i = 0; i < count; i++) {
        uint8_t thread = family >= FAMILY_NAME_RACES ? (uint8_t)(i + 1) : 0;
        add_phrase(program, phrases[i], thread);
        /* What was freed can be used again at once, and that shows who still points to it. */
        if (thread == 2 && frees_space(phrases[i]) && !(program->features & USES_CUTS))
            program_add(program, (struct call){CALL_FILL_DISK, .thread = thread});
        else if (test_random(&random, 2) && (!thread || (program->features & USES_CUTS)))
            program_add(program, (struct call){CALL_SYNC, .thread = thread});
    }
    for (unsigned i = first; i < program->count; i++)
        needed |= program_features_of(&program->calls[i]);
    program_add(program,
                (struct call){CALL_READ_AT, HELD_FILE(family >= FAMILY_NAME_RACES), .size = 4000});
    return !wanted || (needed & wanted);
}
