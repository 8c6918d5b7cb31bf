#include "tests/checker/phrases.h"

const struct noun phrase_nouns[] = {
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

bool phrase_add(struct program *program, struct phrase phrase, uint8_t thread)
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
           phrase_add(&scratch, phrase, 0);
}

const struct phrases *phrase_list(unsigned features)
{
    static struct phrases phrases;
    if (phrases.count && phrases.features == features)
        return &phrases;
    phrases = (struct phrases){.features = features};
    const struct noun *end = phrase_nouns + COUNT_OF(phrase_nouns);
    for (enum verb verb = 0; verb < VERBS; verb++)
        for (const struct noun *noun = phrase_nouns; noun < end; noun++)
            for (const struct noun *other = phrase_nouns;
                 other < (verb == RENAME ? end : phrase_nouns + 1); other++) {
                struct phrase phrase = {verb, noun,
                                        verb == LINK ? &phrase_nouns[HELD_NOUN] : other};
                if ((noun->sort & sorts_for(verb)) && other->sort < ODD_PATHS &&
                    fits(phrase, features))
                    phrases.all[phrases.count++] = phrase;
            }
    return &phrases;
}

bool phrase_nouns_are_near(const struct noun *a, const struct noun *b, bool siblings_too)
{
    const char *paths[2] = {a->at ? "e/n" : a->path, b->at ? "e/n" : b->path};
    size_t lengths[2] = {strlen(paths[0]), strlen(paths[1])};
    size_t shorter = lengths[0] < lengths[1] ? lengths[0] : lengths[1];
    if (strcmp(paths[0], "/") == 0 || strcmp(paths[1], "/") == 0)
        return true;
    return strncmp(paths[0], paths[1],
                   shorter - (siblings_too && shorter && lengths[0] == lengths[1])) == 0;
}

bool phrase_meets(struct phrase a, struct phrase b, bool siblings_too)
{
    for (unsigned i = 0; i < 4; i++)
        if ((i % 2 == 0 || has_two_nouns(a)) && (i < 2 || has_two_nouns(b)) &&
            phrase_nouns_are_near(i % 2 ? a.other : a.noun, i < 2 ? b.noun : b.other, siblings_too))
            return true;
    return false;
}

/* ---- Setting up ---- */

void phrase_set_up(struct program *program, enum prelude prelude, bool is_inverted, uint32_t random)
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
        for (const struct noun *noun = phrase_nouns; noun->sort <= DIRECTORIES; noun++) {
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
    bool has_threads = program->features & USES_THREADS;
    for (unsigned thread = has_threads; thread <= 2U * has_threads; thread++)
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

/* These move a file or a directory sideways, up and down, to a free name and over another. */
bool phrase_is_worth_pairing(struct phrase phrase)
{
    static const char moves[] = " a>n a>d/b a>d/n d/b>n d/b>h d/b>d/c/n d/c>n d/c>e d/c>e/n d>e/n "
                                "e>d/n e>d/c e>d/c/n ";
    char move[CALL_PATH_SIZE];
    (void)snprintf(move, sizeof move, " %s>%s ", phrase.noun->path,
                   phrase.other->at ? "e/n" : phrase.other->path);
    return phrase.verb != RENAME || strstr(moves, move);
}

enum prelude phrase_pick_prelude(const struct phrase pair[2], uint32_t *random)
{
    if (pair[0].verb == STREAM || pair[1].verb == STREAM)
        return test_random(random, 3) ? CACHE_FULL : COLD;
    enum prelude prelude = test_random(random, DISK_FULL + 1);
    return prelude == DISK_FULL ? prelude + test_random(random, PRELUDES - DISK_FULL) : prelude;
}
