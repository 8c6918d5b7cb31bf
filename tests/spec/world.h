/* world.h: the specification's state.  Nothing in it is ever overwritten: it lists what each step
   did, so it can tell how things stood at any moment.  A file or directory is known by the number
   of the step that made it, and so is a name.  Step 0 made the root. */
#pragma once

#include <stdio.h>
#include <string.h>

#include "tests/behaviour/course.h"
#include "tests/spec/spec.h"

enum { ROOT_OBJECT = 0, WALK_SIZE = 160 };

/* What one step did.  Each step number in it is NONE if there is no such thing. */
struct effect {
    int16_t object; /* What it made, named or used. */

    /* If it made a name: */
    int16_t directory;
    int16_t ended_by;   /* The step that removed, replaced or moved that name. */
    int16_t moved_from; /* The name that it took the place of, if it was a move. */
    char name[CALL_NAME_SIZE];

    /* The changes to one file take turns, from 1.  A read comes just after turn TURN. */
    bool is_change;
    uint16_t turn;
    uint32_t size_before, size_after;
    uint32_t offset; /* Where a read or write landed. */

    int16_t listing; /* The step that began the listing of which it is a part. */
    uint32_t number; /* Of the inode that it made, once that has been seen. */
};

struct open_file {
    int16_t object; /* NONE while it is closed. */
    int16_t listing;
    uint8_t flags;
    bool denies_writes;
    uint64_t position;
};

/* How far a thread has got along a path. */
struct walk {
    int16_t at;    /* The object that it has reached. */
    uint8_t links; /* How many symbolic links it has followed. */
    bool has_begun;
    bool is_over;         /* It has reached the object, or the directory of the last name. */
    int error;            /* Or else this has stopped it. */
    char rest[WALK_SIZE]; /* What is left of the path. */
};

struct world {
    /* Of each thread: the step that it is in, or NONE, and the walks of that step's paths. */
    struct progress {
        int16_t step;
        struct walk walks[2];
    } threads[CALL_THREADS + 1];

    uint32_t longest_name; /* Of those that were made. */
    struct open_file files[CALL_FILES];
    struct effect effects[STEPS_MAX]; /* A copy has room only for the steps so far. */
};

/* One step as it takes effect: the rules gather here the results that they allow. */
struct ruling {
    const struct history *history;
    struct world *world;
    int index;
    const struct call *call;
    const struct outcome *came;
    struct effect *effect;
    const struct walk *walks;

    const char *must_fail; /* The requirement that forbids success, or null. */
    bool any_error;
    int errors[12];
    unsigned error_count;

    /* Where the assignment leaves two effects open, a rule sets HAS_CHOICE, and is asked again. */
    bool has_choice, takes_other_choice;
};

/* ---- world.c ---- */

/* Fills in spec_objection, and returns false. */
bool spec_object(const char *requirement, int step, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The call may give ERROR; or it must fail, and ERROR is one reason why. */
enum { ANY_ERROR = 0 };
void spec_may_give(struct ruling *, int error);
void spec_must_fail(struct ruling *, const char *requirement, int error);

/* Whether the call failed or succeeded as the rules so far allow.  If it should have succeeded,
   that breaks REQUIREMENT. */
bool spec_result_is_allowed(const struct ruling *, const char *requirement);

enum inode_type spec_type_of(const struct history *, int object);
const char *spec_type_name(uint32_t type);

/* Returns the name, as a step, that stands for TEXT in DIRECTORY now; or NONE. */
int spec_find_name(const struct history *, const struct world *, int directory, const char *text);
unsigned spec_count_names_in(const struct history *, const struct world *, int directory);
unsigned spec_count_names_of(const struct history *, const struct world *, int object);

/* The directory that holds DIRECTORY, or NONE if that has been removed. */
int spec_parent_of(const struct history *, const struct world *, int directory);

/* The latest change to a file. */
const struct effect *spec_last_change(const struct history *, const struct world *, int object);

static inline bool overlap(const struct step *a, const struct step *b)
{
    return a->came.begin < b->came.end && b->came.begin < a->came.end;
}

/* Whether VIEW may show the name that the step NAME made, and whether it must. */
static inline bool may_show(const struct world *world, const struct view *view, int name)
{
    const struct effect *effect = &world->effects[name];
    return effect->directory != NONE && view->begun[name] &&
           (effect->ended_by == NONE || !view->done[effect->ended_by]);
}

static inline bool must_show(const struct world *world, const struct view *view, int name)
{
    const struct effect *effect = &world->effects[name];
    return effect->directory != NONE && view->done[name] &&
           (effect->ended_by == NONE || !view->begun[effect->ended_by]);
}

/* ---- paths.c ---- */

/* Starts walk WHICH, 0 or 1, of a call.  It is over at once if the call has no such path. */
void spec_start_walk(const struct world *, const struct call *, unsigned which, struct walk *);
void spec_take_step(const struct history *, const struct world *, const struct call *,
                    struct walk *);

/* Adds the errors of a path to the ruling.  Returns whether the walk got where it was going. */
bool spec_rule_on_path(struct ruling *, unsigned which);

/* ---- names.c and files.c.  Each makes a step take effect, if what came of it is allowed. ---- */

bool spec_apply_to_names(struct ruling *);
bool spec_apply_to_file(struct ruling *);
bool spec_check_stat(struct ruling *, int object);

/* Whether the listing that STEP is a part of is right so far. */
bool spec_allows_listing(const struct history *, const struct world *, int step);

/* ---- bytes.c ---- */

/* What a reader of one file may see.  After a cut, more is allowed of what was being written. */
struct sight {
    const struct history *history;
    const struct world *world;
    const struct view *view;
    int object;
    int reader;            /* The step that reads, or NONE. */
    bool may_be_torn;      /* Bytes that were being written may be zeros. */
    uint32_t zeros_from;   /* And so may all from here on. */
    const char *file_name; /* For the objection. */
};
bool spec_allows_bytes(const struct sight *, uint32_t offset, const uint8_t *bytes, uint32_t size);

/* For CALL_READ and CALL_READ_AT; and for CALL_NEXT_DATA and CALL_NEXT_HOLE. */
bool spec_allows_read(const struct history *, const struct world *, int step);
bool spec_allows_search(const struct history *, const struct world *, int step);
