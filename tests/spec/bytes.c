/* bytes.c: which bytes a reader may see.  Each change lays a few strokes on its file:

       a write                       its bytes, and zeros in the gap that it leaves (2.2)
       a creation, or a lengthening  zeros
       a shortening                  an eraser, over all that it cuts off

   A byte may show any stroke that has begun, unless a later one that is done has covered it.  For
   one thread that leaves just the last.  A write that is under way may be seen in part, but it lays
   no zeros under its own bytes, so a reader never sees zeros in their place (5.2).  A shortening
   lays none either (truncate.2). */
#include "tests/spec/world.h"

enum paint { DATA, ZEROS, ERASER };

struct stroke {
    uint64_t from, to;
    enum paint paint;
    int step;
    bool is_done;
};

struct strokes {
    unsigned count;
    struct stroke all[4 * STEPS_MAX];
};

static void add(struct strokes *strokes, struct stroke stroke, enum paint paint, uint64_t from,
                uint64_t to)
{
    stroke.paint = paint, stroke.from = from, stroke.to = to;
    if (from < to)
        strokes->all[strokes->count++] = stroke;
}

/* A shortening in the middle of a write may cut off its first part, before the rest is stored. */
static uint64_t cut_during(const struct sight *sight, int write)
{
    const struct history *history = sight->history;
    uint64_t least = UINT64_MAX;
    for (unsigned i = 0; history->steps[write].call.thread && i < history->count; i++) {
        const struct effect *effect = &sight->world->effects[i];
        if (history->steps[i].call.kind == CALL_TRUNCATE && effect->object == sight->object &&
            overlap(&history->steps[i], &history->steps[write]) && effect->size_after < least)
            least = effect->size_after;
    }
    return least;
}

static void add_write(const struct sight *sight, struct strokes *strokes, struct stroke stroke)
{
    const struct step *step = &sight->history->steps[stroke.step];
    const struct effect *effect = &sight->world->effects[stroke.step];
    uint64_t start = effect->offset, cut = cut_during(sight, stroke.step);
    uint64_t end = start + (step->came.result > 0 ? (uint64_t)step->came.result : 0);
    add(strokes, stroke, DATA, start, end);
    if (end > start)
        add(strokes, stroke, ZEROS, effect->size_before, start);

    bool is_torn = sight->may_be_torn && !stroke.is_done;
    stroke.is_done = false; /* The rest may show, and cover nothing. */
    if (is_torn) {
        add(strokes, stroke, DATA, end, start + step->call.size);
        add(strokes, stroke, ZEROS, start, start + step->call.size);
    } else {
        add(strokes, stroke, ZEROS, cut > start ? cut : start, end);
    }
}

static void gather(const struct sight *sight, struct strokes *strokes)
{
    const struct effect *effects = sight->world->effects;
    strokes->count = 0;
    for (int i = 0; i < (int)sight->history->count; i++) {
        const struct effect *effect = &effects[i];
        const struct step *step = &sight->history->steps[i];
        if (!effect->is_change || effect->object != sight->object || !sight->view->begun[i])
            continue;
        struct stroke stroke = {.step = i, .is_done = sight->view->done[i]};
        if (is_write(&step->call)) {
            add_write(sight, strokes, stroke);
            continue;
        }
        /* truncate.2: for a reader, a change of size comes wholly before or wholly after. */
        if (sight->reader != NONE && effect->turn > effects[sight->reader].turn)
            continue;
        stroke.is_done |= sight->reader != NONE;
        add(strokes, stroke, step->found ? DATA : ZEROS, effect->size_before, effect->size_after);
        if (effect->size_after < effect->size_before)
            add(strokes, stroke, ERASER, effect->size_after, UINT64_MAX);
    }
}

/* Of two writes that overlap in time, either may be the one that stays, byte by byte. */
static bool covers(const struct sight *sight, const struct stroke *later,
                   const struct stroke *earlier)
{
    const struct step *steps = sight->history->steps;
    if (!later->is_done)
        return false;
    if (later->paint == DATA && earlier->paint == DATA)
        return steps[earlier->step].came.end < steps[later->step].came.begin;
    return sight->world->effects[earlier->step].turn < sight->world->effects[later->step].turn;
}

static uint8_t first_byte(const struct node *node, uint64_t at)
{
    for (unsigned i = 0; i < node->sample_count; i++)
        if (at - node->samples[i].offset < node->samples[i].size)
            return node->samples[i].bytes[at - node->samples[i].offset];
    return 0;
}

static uint8_t byte_of(const struct sight *sight, const struct stroke *stroke, uint64_t at)
{
    const struct step *step = &sight->history->steps[stroke->step];
    if (stroke->paint != DATA)
        return 0;
    if (step->found)
        return first_byte(step->found, at);
    return call_byte(&step->call, (uint32_t)at - sight->world->effects[stroke->step].offset);
}

/* How many of BYTES, from the first on, are those of one stroke.  It looks at a block at most. */
static uint32_t count_same(const struct sight *sight, const struct stroke *stroke, uint64_t at,
                           const uint8_t *bytes, uint64_t size)
{
    if (byte_of(sight, stroke, at) != bytes[0])
        return 0;
    uint8_t wanted[SECTOR_SIZE];
    const struct step *step = &sight->history->steps[stroke->step];
    uint32_t count = size < SECTOR_SIZE ? (uint32_t)size : SECTOR_SIZE, same = 0;
    if (stroke->paint != DATA)
        memset(wanted, 0, count);
    else if (!step->found)
        call_fill(&step->call, (uint32_t)at - sight->world->effects[stroke->step].offset, wanted,
                  count);
    for (uint32_t i = 0; stroke->paint == DATA && step->found && i < count; i++)
        wanted[i] = first_byte(step->found, at + i);
    if (memcmp(wanted, bytes, count) == 0)
        return count;
    while (wanted[same] == bytes[same])
        same++;
    return same;
}

/* ---- Saying what is wrong ---- */

/* Tells whose bytes these are, if the next few are those of some write. */
static void describe(const struct sight *sight, const uint8_t *bytes, uint32_t size, char *text)
{
    enum { SAMPLE = 6 };
    (void)sprintf(text, bytes[0] ? "0x%02x" : "zero", bytes[0]);
    for (unsigned i = 0; size >= SAMPLE && spec_explains && i < sight->history->count; i++) {
        const struct call *call = &sight->history->steps[i].call;
        for (uint32_t start = 0; is_write(call) && start + SAMPLE <= call->size; start++) {
            unsigned same = 0;
            while (same < SAMPLE && call_byte(call, start + same) == bytes[same])
                same++;
            if (same < SAMPLE)
                continue;
            (void)sprintf(text, "byte %u of what call %u wrote%s", start, call->stamp,
                          sight->world->effects[i].object == sight->object ? ""
                                                                           : ", to another file");
            return;
        }
    }
}

static bool object_to_byte(const struct sight *sight, const struct stroke *wanted, uint64_t at,
                           const uint8_t *bytes, uint32_t size)
{
    char allowed[80] = "zero, as it was never written", came[80];
    bool is_data = wanted && wanted->paint == DATA;
    if (is_data && sight->history->steps[wanted->step].found)
        (void)sprintf(allowed, "0x%02x, as it was at first", byte_of(sight, wanted, at));
    else if (is_data)
        (void)sprintf(allowed, "what call %u wrote",
                      sight->history->steps[wanted->step].call.stamp);
    describe(sight, bytes, size, came);
    bool is_early = is_data && !wanted->is_done && sight->reader != NONE && bytes[0] == 0;
    return spec_object(is_early  ? "5.2"
                       : is_data ? "2.1"
                                 : "2.2",
                       sight->reader, "byte %llu of %s should be %s, and is %s",
                       (unsigned long long)at, sight->file_name, allowed, came);
}

/* ---- Judging bytes ---- */

/* Finds the strokes that may show at AT.  They stay the same up to *END, which it lowers. */
static unsigned find_showing(const struct sight *sight, const struct strokes *strokes, uint64_t at,
                             uint64_t *end, const struct stroke *showing[])
{
    const struct stroke *here[STEPS_MAX * 2];
    unsigned here_count = 0, count = 0;
    for (const struct stroke *stroke = strokes->all; stroke < strokes->all + strokes->count;
         stroke++) {
        uint64_t edge = stroke->from > at ? stroke->from : stroke->to;
        if (edge > at && edge < *end)
            *end = edge;
        if (stroke->from <= at && at < stroke->to)
            here[here_count++] = stroke;
    }
    for (unsigned i = 0; i < here_count; i++) {
        bool shows = here[i]->paint != ERASER || (!here[i]->is_done && sight->reader == NONE);
        for (unsigned later = 0; shows && later < here_count; later++)
            shows = !covers(sight, here[later], here[i]);
        if (shows)
            showing[count++] = here[i];
    }
    return count;
}

bool spec_allows_bytes(const struct sight *sight, uint32_t offset, const uint8_t *bytes,
                       uint32_t size)
{
    static struct strokes strokes;
    gather(sight, &strokes);
    for (uint64_t at = offset, last = (uint64_t)offset + size; at < last;) {
        const struct stroke *showing[STEPS_MAX * 2];
        uint64_t end = last;
        unsigned count = find_showing(sight, &strokes, at, &end, showing);
        for (uint32_t same; at < end; at += same, bytes += same) {
            same = 0;
            for (unsigned i = 0; same == 0 && i < count; i++)
                same = count_same(sight, showing[i], at, bytes, end - at);
            while (at + same < end && at >= sight->zeros_from && bytes[same] == 0)
                same++;
            if (same == 0)
                return object_to_byte(sight, count ? showing[0] : NULL, at, bytes,
                                      (uint32_t)(last - at));
        }
    }
    return true;
}

static struct sight sight_of_step(const struct history *history, const struct world *world,
                                  int step, struct view *view)
{
    spec_view(history, history->steps[step].came.begin, history->steps[step].came.end, view);
    return (struct sight){history,
                          world,
                          view,
                          world->effects[step].object,
                          step,
                          .zeros_from = UINT32_MAX,
                          .file_name = "the file"};
}

bool spec_allows_read(const struct history *history, const struct world *world, int step)
{
    const struct outcome *came = &history->steps[step].came;
    struct view view;
    struct sight sight = sight_of_step(history, world, step, &view);
    return spec_allows_bytes(&sight, world->effects[step].offset, came->bytes,
                             (uint32_t)came->result);
}

/* ---- Holes (sparse.1 and sparse.2).  A block is data if a write has touched it. ---- */

/* Where the part of a write ends that no shortening has erased, or may have. */
static uint64_t end_of_remains(const struct sight *sight, const struct strokes *strokes,
                               const struct stroke *write)
{
    uint64_t end = write->to;
    for (const struct stroke *at = strokes->all; at < strokes->all + strokes->count; at++)
        if (at->paint == ERASER && at->from < end && covers(sight, at, write))
            end = at->from;
    return end;
}

static bool may_be_data(const struct sight *sight, const struct strokes *strokes, uint64_t block)
{
    for (const struct stroke *at = strokes->all; at < strokes->all + strokes->count; at++)
        if (at->paint == DATA && at->from / SECTOR_SIZE <= block &&
            block * SECTOR_SIZE < end_of_remains(sight, strokes, at))
            return true;
    return false;
}

/* Whether some byte from FROM to just before TO lies in a block that must be data. */
static bool must_hold_data(const struct sight *sight, const struct strokes *strokes, uint64_t from,
                           uint64_t to)
{
    for (const struct stroke *at = strokes->all; at < strokes->all + strokes->count; at++) {
        uint64_t end = end_of_remains(sight, strokes, at);
        if (at->paint != DATA || !at->is_done || sight->history->steps[at->step].found ||
            cut_during(sight, at->step) < at->to || end <= at->from || from >= to)
            continue;
        if (at->from / SECTOR_SIZE <= (to - 1) / SECTOR_SIZE &&
            from / SECTOR_SIZE <= (end - 1) / SECTOR_SIZE)
            return true;
    }
    return false;
}

bool spec_allows_search(const struct history *history, const struct world *world, int step)
{
    static struct strokes strokes;
    const struct call *call = &history->steps[step].call;
    const struct effect *effect = &world->effects[step];
    struct view view;
    struct sight sight = sight_of_step(history, world, step, &view);
    gather(&sight, &strokes);

    uint64_t found = (uint64_t)history->steps[step].came.result;
    bool is_size = found >= effect->size_before && found <= effect->size_after;
    bool is_allowed = is_size || (found >= call->offset && found < effect->size_after);
    if (call->kind == CALL_NEXT_DATA) {
        is_allowed &= !must_hold_data(&sight, &strokes, call->offset, found) &&
                      (is_size || may_be_data(&sight, &strokes, found / SECTOR_SIZE));
    } else {
        is_allowed &= is_size || !must_hold_data(&sight, &strokes, found, found + 1);
        for (uint64_t at = call->offset; is_allowed && at < found;
             at += SECTOR_SIZE - at % SECTOR_SIZE)
            is_allowed = may_be_data(&sight, &strokes, at / SECTOR_SIZE);
    }
    return is_allowed ||
           spec_object("sparse.1", step,
                       "%llu is not where the next %s begins, in a file of %u bytes",
                       (unsigned long long)found, call->kind == CALL_NEXT_DATA ? "data" : "hole",
                       effect->size_before);
}
