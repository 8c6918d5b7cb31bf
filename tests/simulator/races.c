/* races.c: two accesses to a byte race if they are by different threads, one is a write, and no
   lock, atomic variable, thread start or join puts one before the other.  Each thread's vector
   clock says what has come before it, and each word of memory remembers its last few accesses. */
#include <stdlib.h>

#include "tests/simulator/simulator.h"

enum { WORD = 8, ACCESSES_PER_WORD = 4, CHUNK = 256 };

struct access {
    uintptr_t place;
    const struct link *calls, *locks;
    uint32_t moment;
    uint8_t thread, kind;
    uint8_t bytes; /* A bit for each byte of the word.  With none, this is no access. */
};

struct word {
    struct access accesses[ACCESSES_PER_WORD];
};

enum race_policy sim_race_policy;
struct racy_places sim_switching_at, sim_races_seen;

static struct link clocks, chunks; /* Their children are tables, by address. */

static void *data_of(struct link *table, uintptr_t key, size_t size)
{
    struct link *link = sim_link(table, key);
    if (!link->data)
        link->data = calloc(1, size);
    if (!link->data)
        test_stop("the simulator has run out of memory");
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

void sim_forget(const void *address, size_t size)
{
    for (uintptr_t at = (uintptr_t)address, end = at + size; at < end;) {
        struct word *words = sim_link(&chunks, at / CHUNK)->data;
        uintptr_t next = at / CHUNK * CHUNK + CHUNK;
        for (; words && at < next && at < end; at += WORD)
            words[at % CHUNK / WORD] = (struct word){0};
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

static void note_racy(uintptr_t place)
{
    struct racy_places *set = &sim_races_seen;
    if (!has_place(set, place) && set->count < sizeof set->places / sizeof set->places[0])
        set->places[set->count++] = place;
}

static void report(const struct access *earlier, const struct access *later)
{
    static const char *const verbs[] = {"reads", "writes", "frees"};
    bool was_freed = earlier->kind == ACCESS_FREE;
    if (sim_race_policy == RACES_SWITCH && !was_freed) {
        note_racy(earlier->place);
        note_racy(later->place);
        return;
    }
    printf("%s %s some memory\n", sim_name_in(earlier->calls), verbs[earlier->kind]);
    sim_print_place(earlier->place, earlier->calls, earlier->locks);
    printf("and then %s %s it%s\n", sim_name_in(later->calls), verbs[later->kind],
           was_freed ? "" : ", and nothing makes it wait for the first");
    sim_print_place(later->place, later->calls, later->locks);
    test_stop("%s: %s %s at {%#zx}, and %s %s at {%#zx}",
              was_freed ? "use after free" : "data race", sim_name_in(earlier->calls),
              verbs[earlier->kind], (size_t)earlier->place, sim_name_in(later->calls),
              verbs[later->kind], (size_t)later->place);
}

/* An access that NEW makes needless gives way to it.  Failing that, one is dropped, which may hide
   a race in this schedule and never invents one. */
static void check_and_remember(struct word *word, const struct access *new)
{
    struct access *victim = NULL;
    for (struct access *old = word->accesses; old < word->accesses + ACCESSES_PER_WORD; old++) {
        if (old->bytes & new->bytes) {
            bool is_ordered = old->moment <= sim_current->clock.moments[old->thread];
            if (old->kind == ACCESS_FREE || (!is_ordered && (old->kind || new->kind)))
                report(old, new);
            if (is_ordered && (new->kind || !old->kind))
                old->bytes &= ~new->bytes;
        }
        if (!old->bytes)
            victim = old;
    }
    static unsigned turn;
    *(victim ? victim : &word->accesses[turn++ % ACCESSES_PER_WORD]) = *new;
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
    struct word *words = NULL;
    for (uintptr_t at = (uintptr_t)address, end = at + size; at < end; at += WORD - at % WORD) {
        if (!words || at % CHUNK == 0)
            words = data_of(&chunks, at / CHUNK, CHUNK / WORD * sizeof *words);
        unsigned count = end - at < WORD ? (unsigned)(end - at) : WORD;
        access.bytes = (uint8_t)(((1U << count) - 1) << at % WORD);
        check_and_remember(&words[at % CHUNK / WORD], &access);
    }
}
