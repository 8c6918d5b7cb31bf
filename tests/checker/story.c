#include "tests/checker/story.h"

#include "tests/framework/venue.h"

enum { LINE_SIZE = 240, SECTORS_SHOWN = 12 };

static const struct history *const history = &trial_state.history;

/* ---- A call, as a student would write it.  In a form, % and a letter stand for an argument. ----
 */

static const struct {
    const char *name, *form;
} kinds[CALL_KINDS] = {
#define KIND(kind, form) [kind] = {#kind, form}
    KIND(CALL_CREATE, "fs_create(%p, %s)"),
    KIND(CALL_MKDIR, "fs_mkdir(%p)"),
    KIND(CALL_SYMLINK, "fs_symlink(%p, %t)"),
    KIND(CALL_LINK, "fs_link(%p, file_inode(%f))"),
    KIND(CALL_RENAME, "fs_rename(%p, %q, %b)"),
    KIND(CALL_REMOVE, "fs_remove(%p)"),
    KIND(CALL_UNLINK, "fs_unlink(%p)"),
    KIND(CALL_RMDIR, "fs_rmdir(%p)"),
    KIND(CALL_OPEN, "file_open(%p, %m, &%f)"),
    KIND(CALL_STAT, "fs_stat(%p, false, &stat)"),
    KIND(CALL_CHMOD, "inode_set_attributes() of %p, to the mode %s"),
    KIND(CALL_CLOSE, "file_close(%f)"),
    KIND(CALL_READ_AT, "file_read_at(%f, buffer, %s, %o)"),
    KIND(CALL_WRITE_AT, "file_write_at(%f, bytes, %s, %o)"),
    KIND(CALL_READ, "file_read(%f, buffer, %s)"),
    KIND(CALL_WRITE, "file_write(%f, bytes, %s)"),
    KIND(CALL_SEEK, "file_seek(%f, %o)"),
    KIND(CALL_DENY_WRITE, "file_deny_write(%f)"),
    KIND(CALL_TRUNCATE, "file_truncate(%f, %o)"),
    KIND(CALL_NEXT_DATA, "file_next_data(%f, %o)"),
    KIND(CALL_NEXT_HOLE, "file_next_hole(%f, %o)"),
    KIND(CALL_FSTAT, "inode_stat(file_inode(%f), &stat)"),
    KIND(CALL_LIST, "file_readdir(%f, &entry), %l"),
    KIND(CALL_FSYNC, "file_sync(%f)"),
    KIND(CALL_SYNC, "fs_sync(volume)"),
    KIND(CALL_REMOUNT, "(every file is closed, and the volume is unmounted and mounted again)"),
    KIND(CALL_SWEEP_CACHE, "(a file that is larger than the cache is %w)"),
    KIND(CALL_FILL_DISK, "(another file %d, and the volume is synced)"),
    KIND(CALL_TICK, "(a period of write-behind ends)"),
    KIND(CALL_WAIT, "(three periods of write-behind pass)"),
    KIND(CALL_POWER_CUT, ""),
};

static const char *open_flags(unsigned flags)
{
    static const char *const names[] = {"0", "OPEN_READ", "OPEN_WRITE", "OPEN_READ | OPEN_WRITE"};
    static char text[LINE_SIZE];
    (void)snprintf(text, sizeof text, "%s%s", names[flags % 4],
                   flags & OPEN_APPEND ? " | OPEN_APPEND" : "");
    return text;
}

static void print_path(unsigned at, const char *path)
{
    printf(at ? "file_inode(f%u)" : "ROOT", at);
    printf(", \"%s\"", path);
}

static void print_argument(const struct call *call, char letter)
{
    if (letter == 'p' || letter == 'q')
        print_path(letter == 'p' ? call->at : call->other_at,
                   letter == 'p' ? call->path : call->other);
    else if (letter == 'f')
        printf("f%u", call->file);
    else if (letter == 's' || letter == 'o')
        printf("%llu", letter == 's' ? call->size : (unsigned long long)call->offset);
    else if (letter == 't')
        printf(call->size ? "\"%s\" padded to %u bytes" : "\"%s\"", call->other, call->size);
    else if (letter == 'l')
        printf(call->size ? "%u times" : "to the end", call->size);
    else if (letter == 'd' && trial_state.scene.layout == LAYOUT_ROOMY)
        printf("is written");
    else if (letter == 'd')
        printf(call->size ? "fills the disk but for about %u blocks" : "fills the disk",
               call->size);
    else if (letter == 'm')
        printf("%s", open_flags(call->flags));
    else if (letter == 'b')
        printf("%s", call->flags ? "true" : "false");
    else
        printf("%s", call->flags ? "overwritten" : "read");
}

/* ---- The story ---- */

static const struct call *unfinished; /* Its line is still open. */

static void end_line(void)
{
    if (unfinished)
        putchar('\n');
    unfinished = NULL;
}

void story_call_begins(const struct call *call)
{
    if (!sim_tells_story)
        return;
    end_line();
    printf(call->thread ? "%3u. thread %c: " : "%3u. ", call->stamp, 'A' + call->thread - 1);
    for (const char *at = kinds[call->kind].form; *at; at++)
        *at == '%' ? print_argument(call, *++at) : (void)putchar(*at);
    if (call->failing_allocation)
        printf(", in which allocation %u fails,", call->failing_allocation);
    unfinished = call;
}

void story_call_ends(const struct call *call, const struct outcome *came)
{
    if (!sim_tells_story)
        return;
    bool has_result = call->kind <= CALL_SYNC && call->kind != CALL_CLOSE &&
                      call->kind != CALL_SEEK && call->kind != CALL_DENY_WRITE;
    if (unfinished != call) {
        end_line();
        printf("     call %u %s", call->stamp, has_result ? "ends, and" : "ends");
    }
    if (has_result && came->result < 0)
        printf(" gives \"%s\"", strerror(-came->result));
    else if (has_result)
        printf(call->kind == CALL_LIST ? " gives %d names" : " gives %d", came->result);
    putchar('\n');
    unfinished = NULL;
}

void story_print_history(void)
{
    sim_tells_story = true;
    for (const struct step *step = history->steps; step < history->steps + history->count; step++) {
        if (step->found || step->came.is_skipped)
            continue;
        story_call_begins(&step->call);
        if (step->came.end)
            story_call_ends(&step->call, &step->came);
    }
    end_line();
}

static struct cut_told {
    bool is_set;
    struct cut_state state;
    char kept[LINE_SIZE];
} cuts[2];
static bool tells_cuts;

void story_note_cut(bool is_second, struct cut_state state, const struct tape *pending,
                    const bool kept[])
{
    for (unsigned i = 0; !is_second && i < history->count; i++)
        if (!history->steps[i].came.is_skipped && !history->steps[i].found &&
            history->steps[i].came.begin <= state.moment)
            trial_findings->calls_before = history->steps[i].call.stamp;
    if (!tells_cuts)
        return;
    cuts[1].is_set = false;
    struct cut_told *cut = &cuts[is_second];
    *cut = (struct cut_told){true, state, "Every write had been flushed."};
    int used = 0;
    for (int side = 1; pending->count > 0 && side >= 0; side--) {
        used += sprintf(cut->kept + used,
                        side ? "Of the writes since the last flush, it keeps" : ", and loses");
        unsigned count = 0;
        for (unsigned i = 0; i < pending->count; i++)
            if (kept[i] == side && count++ < SECTORS_SHOWN)
                used += sprintf(cut->kept + used, count == 1 ? " sectors %u" : " %u",
                                pending->events[i].number);
        used += sprintf(cut->kept + used, "%s%s",
                        count > SECTORS_SHOWN ? " ..."
                        : count               ? ""
                                              : " none",
                        side ? "" : ".");
    }
}

void story_forget_cuts(void)
{
    cuts[0].is_set = cuts[1].is_set = false;
    trial_findings->calls_before = trial_state.calls_made;
}

static void tell_cuts(const char *reason)
{
    end_line();
    unsigned synced = 0, begun = 0, ended = 0;
    for (const struct step *step = history->steps; step < history->steps + history->count; step++) {
        if (step->found || step->came.is_skipped || step->came.begin > cuts[0].state.moment)
            continue;
        begun = step->call.stamp > begun ? step->call.stamp : begun;
        ended += step->came.end > cuts[0].state.moment;
        synced = step->came.end < cuts[0].state.synced ? step->call.stamp : synced;
    }
    if (cuts[0].is_set) {
        printf("The power fails %s call %u. ", ended ? "during" : "after", begun);
        printf(synced ? "Up to call %u had been synced.\n" : "Nothing had been synced.\n", synced);
        printf("  %s\n", cuts[0].kept);
    }
    if (cuts[1].is_set)
        printf("It fails again while the next mount recovers.\n  %s\n", cuts[1].kept);
}

void story_begin(const struct program *program)
{
    static const char *const layouts[] = {"", "", ", none of them neighbours", ", and few inodes"};
    printf("The shortest program that was found to fail starts on a disk of %u sectors",
           program->scene.sectors);
    if (program->scene.layout != LAYOUT_ROOMY)
        printf(", with about %u free%s", program->scene.spare, layouts[program->scene.layout]);
    printf(".%s\n", program->features & USES_DAEMONS ? " The background threads run." : "");
    for (unsigned i = 0; i < program->count; i++) {
        const struct call *call = &program->calls[i];
        if (strpbrk(call->path, "ABCDEFGHYZ") || strpbrk(call->other, "ABCDEFGHYZ")) {
            printf("A capital letter stands for a name of %u bytes, but Y for 255 and Z for 300.\n",
                   call_long_name);
            break;
        }
    }
    sim_tells_story = tells_cuts = spec_explains = true;
    sim_before_telling = end_line;
    test_failure_listener = tell_cuts;
}

/* ---- The test ---- */

static void print_field(const char *name, uint64_t value)
{
    if (value)
        printf(value > INT32_MAX ? ", .%s = %lluU" : ", .%s = %llu", name,
               (unsigned long long)value);
}

static void print_as_data(const struct call *call)
{
    printf("        {%s", kinds[call->kind].name);
    print_field("thread", call->thread);
    print_field("file", call->file);
    print_field("at", call->at);
    if (call->kind < CALL_CLOSE)
        printf(", .path = \"%s\"", call->path);
    print_field("other_at", call->other_at);
    if (call->other[0])
        printf(", .other = \"%s\"", call->other);
    if (call->kind == CALL_OPEN)
        printf(", .flags = %s", open_flags(call->flags));
    else
        print_field("flags", call->flags);
    print_field("offset", call->offset);
    print_field("size", call->size);
    print_field("failing_allocation", call->failing_allocation);
    print_field("preempt_at", call->preempt_at);
    printf("},\n");
}

void story_print_test(const struct program *program, const char *test_name)
{
    static const char *const features[FEATURES] = {
        "GROWTH",   "DIRECTORIES", "SHORT_MEMORY", "DAEMONS", "THREADS", "RENAME",
        "TRUNCATE", "LINKS",       "SYMLINKS",     "SPARSE",  "EXTRAS",  "CUTS"};
    static const char *const layouts[] = {"ROOMY", "SNUG", "SCATTERED", "CROWDED"};
    printf("/* A program that %s found. */\n#include \"tests/checker/search.h\"\n\n", test_name);
    printf("TEST(%.*s, kept_%06x, .bare = true, .exact = true)\n{\n", (int)strcspn(test_name, "/"),
           test_name,
           (unsigned)image_hash_bytes(program->calls, program->count * sizeof(struct call)) >> 8);
    printf("    static const struct call calls[] = {\n");
    for (unsigned i = 0; i < program->count; i++)
        print_as_data(&program->calls[i]);
    if (program->count == 0)
        print_as_data(&(struct call){.kind = CALL_SYNC});
    printf("    };\n    search_try(%s", program->features ? "" : "0");
    for (unsigned i = 0; i < FEATURES; i++)
        if (program->features >> i & 1)
            printf("%sUSES_%s", program->features & ((1U << i) - 1) ? " | " : "", features[i]);
    printf(",\n               (struct scene){%u, LAYOUT_%s, %u}, calls, COUNT_OF(calls));\n",
           program->scene.sectors, layouts[program->scene.layout], program->scene.spare);
    printf("}\n/* End of the program. */\n");
}
