/* races.c: two accesses to a byte race if they are by different threads, one is a write, and no
   lock, atomic variable, thread start or join puts one before the other.  Each thread's vector
   clock says what has come before it, and each line of memory lists the accesses that a later one
   could still race with. */
#include "tests/simulator/simulator.h"

enum { LINE = 64, LINES_PER_CHUNK = 32, CHUNK = LINE * LINES_PER_CHUNK };

struct access {
    struct access *next;
    uint64_t bytes; /* A bit for each byte of the line. */
    uintptr_t place;
    const struct link *calls, *locks;
    uint32_t moment;
    uint8_t thread, kind;
};

enum race_policy sim_race_policy;
uint64_t sim_lines_watched;
struct racy_places sim_switching_at, sim_races_seen;

static struct link clocks, chunks; /* Their children are tables, by address. */
static struct access *unused_accesses;

static void *data_of(struct link *table, uintptr_t key, size_t size)
{
    struct link *link = sim_link(table, key);
    if (!link->data)
        link->data = sim_allocate(size);
    return link->data;
}

struct vector_clock *sim_clock_of(const volatile void *address)
{
    return data_of(&clocks, (uintptr_t)address, sizeof(struct vector_clock));
}

static void join(struct vector_clock *into, const struct vector_clock *from)
{
    for (unsigned i = 0; i < sim_threads_used; i++)
        if (into->moments[i] < from->moments[i])
            into->moments[i] = from->moments[i];
}

void sim_acquire(const struct vector_clock *clock)
{
    join(&sim_current->clock, clock);
}

void sim_release(struct vector_clock *clock)
{
    join(clock, &sim_current->clock);
    sim_current->clock.moments[sim_current - sim_threads]++;
}

/* The bits for the part of a line that lies from AT up to END. */
static uint64_t bytes_from(uintptr_t at, uintptr_t end)
{
    return (end - at < LINE ? (1ULL << (end - at)) - 1 : UINT64_MAX) << at % LINE;
}

/* Takes BYTES out of the access at *PLACE.  Returns the place of the next. */
static struct access **drop_bytes(struct access **place, uint64_t bytes)
{
    struct access *access = *place;
    if (access->bytes &= ~bytes)
        return &access->next;
    *place = access->next;
    access->next = unused_accesses;
    unused_accesses = access;
    return place;
}

void sim_forget(const void *address, size_t size)
{
    for (uintptr_t at = (uintptr_t)address, end = at + size; sim_lines_watched && at < end;) {
        const struct link *chunk = sim_find_link(&chunks, at / CHUNK);
        uintptr_t next = at / CHUNK * CHUNK + CHUNK;
        for (; chunk && at < next && at < end; at += LINE - at % LINE)
            for (struct access **old = (struct access **)chunk->data + at % CHUNK / LINE; *old;)
                old = drop_bytes(old, bytes_from(at, end));
        at = next;
    }
}

static bool has_place(const struct racy_places *set, uintptr_t place)
{
    for (unsigned i = 0; i < set->count; i++)
        if (set->places[i] == place)
            return true;
    return false;
}

void sim_add_place(struct racy_places *set, uintptr_t place)
{
    if (!has_place(set, place) && set->count < sizeof set->places / sizeof set->places[0])
        set->places[set->count++] = place;
}

static void report(const struct access *earlier, const struct access *later)
{
    if (sim_race_policy == RACES_FAIL)
        sim_report_accesses(
            "data race", ", and nothing makes it wait for the first",
            (struct sim_access){earlier->place, earlier->calls, earlier->locks, earlier->kind},
            (struct sim_access){later->place, later->calls, later->locks, later->kind});
    sim_add_place(&sim_races_seen, earlier->place);
    sim_add_place(&sim_races_seen, later->place);
}

/* Whatever would race with an access that is ordered before NEW also races with NEW, unless NEW
   only reads what that one wrote.  So NEW takes its place. */
static void check_and_remember(struct access **line, const struct access *new)
{
    for (struct access **at = line; *at;) {
        struct access *old = *at;
        if (!(old->bytes & new->bytes)) {
            at = &old->next;
            continue;
        }
        bool is_ordered = old->moment <= sim_current->clock.moments[old->thread];
        if (!is_ordered && (old->kind || new->kind))
            report(old, new);
        at = drop_bytes(at, is_ordered && (new->kind || !old->kind) ? new->bytes : 0);
    }
    /* A loop over an array makes one access of many. */
    struct access *first = *line;
    if (first && first->place == new->place && first->calls == new->calls &&
        first->moment == new->moment && first->locks == new->locks && first->kind == new->kind) {
        first->bytes |= new->bytes;
        return;
    }
    *line = unused_accesses ? unused_accesses : sim_allocate(sizeof *new);
    unused_accesses = (*line)->next;
    **line = *new;
    (*line)->next = first;
}

static struct access **line_at(uintptr_t address)
{
    static struct {
        uintptr_t number;
        struct access **lines;
    } recent[64], *chunk;
    chunk = &recent[address / CHUNK % 64];
    if (chunk->number != address / CHUNK || !chunk->lines) {
        chunk->number = address / CHUNK;
        chunk->lines = data_of(&chunks, chunk->number, LINES_PER_CHUNK * sizeof(void *));
    }
    return &chunk->lines[address % CHUNK / LINE];
}

void sim_watch(uintptr_t place, const volatile void *address, size_t size, enum access_kind kind)
{
    if (has_place(&sim_switching_at, place))
        sim_switch_point(place, kind ? "writes" : "reads", "memory that no lock guards");
    uint8_t thread = (uint8_t)(sim_current - sim_threads);
    struct access access = {.place = place,
                            .calls = sim_current->calls,
                            .locks = sim_current->locks,
                            .thread = thread,
                            .kind = kind,
                            .moment = sim_current->clock.moments[thread]};
    for (uintptr_t at = (uintptr_t)address, end = at + size; at < end; at += LINE - at % LINE) {
        access.bytes = bytes_from(at, end);
        check_and_remember(line_at(at), &access);
        sim_lines_watched++;
    }
}
