/* crowds.c: programs in which one directory holds so many names that it needs several sectors. Most
   of them are then removed, so what remains lies at its start, in its middle or at its end. */
#include "tests/checker/program.h"

enum { NAMES = 44, DIRECTORY = 8, KEPT_CHOICES = 4 };

enum ending { REMOVE_IT, REPLACE_IT, REFILL_IT, LIST_WHILE_EMPTYING, LIST_WHILE_FILLING, ENDINGS };

/* A capital letter makes a name long. */
static void add_named(struct program *program, enum call_kind kind, bool is_long, unsigned index)
{
    struct call call = {.kind = kind};
    if (is_long)
        (void)snprintf(call.path, sizeof call.path, "d/%c", 'A' + index % 24);
    else
        (void)snprintf(call.path, sizeof call.path, "d/x%u", index % 100);
    program_add(program, call);
}

unsigned program_crowd_count(void)
{
    return 2 * 2 * KEPT_CHOICES * ENDINGS;
}

bool program_with_crowd(struct program *program, unsigned number, unsigned wanted)
{
    bool is_long = number % 2, remounts = number / 2 % 2;
    unsigned names = is_long ? 24 : NAMES, choice = number / 4 % KEPT_CHOICES;
    unsigned kept = choice * (names - 1) / (KEPT_CHOICES - 2); /* The last choice keeps none. */
    enum ending ending = number / 4 / KEPT_CHOICES;
    if (ending == REPLACE_IT ? !(program->features & USES_RENAME) : wanted)
        return false;

    program->scene = program_ample_scene;
    program->setting = number;
    program->count = 0;
    program_add(program, (struct call){CALL_MKDIR, .path = "d"});
    for (unsigned i = 0; i < names; i++)
        add_named(program, i % 8 == 7 ? CALL_MKDIR : CALL_CREATE, is_long, i);
    for (unsigned i = 0; i < program->count; i++)
        program->calls[i].is_setup = true;
    program_add(program, (struct call){.kind = remounts ? CALL_REMOUNT : CALL_SYNC});
    program_add(program, (struct call){CALL_OPEN, DIRECTORY, .flags = OPEN_READ, .path = "d"});

    const struct call list_some = {CALL_LIST, DIRECTORY, .flags = remounts, .size = 1 + choice};
    for (unsigned i = 0; i < names; i++) {
        if (ending >= LIST_WHILE_EMPTYING && i % 4 == 0)
            program_add(program, list_some);
        if (ending == LIST_WHILE_FILLING)
            add_named(program, CALL_CREATE, false, NAMES + i);
        else if (i != kept && (ending != LIST_WHILE_EMPTYING || i % 3 != 0))
            add_named(program, CALL_REMOVE, is_long, i);
    }
    program_add(program, (struct call){CALL_LIST, DIRECTORY, .size = 0});
    for (unsigned i = 0; ending == REFILL_IT && i < names; i++)
        add_named(program, CALL_CREATE, is_long, names - 1 - i);
    if (ending == REPLACE_IT) {
        program_add(program, (struct call){CALL_MKDIR, .path = "e"});
        program_add(program, (struct call){CALL_RENAME, .flags = true, .path = "e", .other = "d"});
    } else {
        program_add(program, (struct call){CALL_REMOVE, .path = "d"});
    }
    return true;
}
