/* report.c: tells the user what a repair does to each path. */
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "utils/disk/repair/plan.h"

enum { DETAIL_MAX = 120, LINE_LENGTH_MAX = PATH_LENGTH_MAX + 2 * DETAIL_MAX };

struct remark {
    enum outcome outcome;
    const char *kind;
    const struct found_inode *inode;
    const struct found_name *name;
    char detail[DETAIL_MAX];
};

void remark(struct plan *plan, enum outcome outcome, const char *kind,
            const struct found_inode *inode, const struct found_name *name, const char *detail, ...)
{
    struct remark *made = plan_alloc(plan, sizeof *made);
    *made = (struct remark){outcome, kind, inode, name, ""};
    va_list arguments;
    va_start(arguments, detail);
    vsnprintf(made->detail, sizeof made->detail, detail, arguments);
    va_end(arguments);
    list_add(plan, &plan->remarks, made);
}

/* Writes a path backwards from the end of BUFFER, and returns its start. */
static const char *path_of(const struct found_name *name, char buffer[PATH_LENGTH_MAX + 1])
{
    char *start = buffer + PATH_LENGTH_MAX;
    for (*start = '\0'; name; name = name->directory->name) {
        if (start - buffer < name->record->name_length + 4)
            return memcpy(start - 3, "...", 3);
        for (size_t i = name->record->name_length; i-- > 0;) {
            unsigned char byte = name->record->name[i];
            *--start = (char)(byte < ' ' || byte == 0x7f ? '?' : byte);
        }
        *--start = '/';
    }
    return *start ? start : "/";
}

static int compare_lines(const void *left, const void *right)
{
    return strcmp(left, right);
}

void tell(struct plan *plan, const struct repair *repair, enum outcome outcome, void **told)
{
    static const char *const done[] = {"lost", "moved", "may be old", "mended"};
    static const char *const planned[] = {"would be lost", "would move", "may be old", "to mend"};
    char path[PATH_LENGTH_MAX + 1], line[LINE_LENGTH_MAX];
    const struct remark *each;
    FOR_EACH (each, plan->remarks) {
        if (each->outcome != outcome)
            continue;
        const struct found_name *name = each->inode ? each->inode->name : each->name;
        bool has_path = each->inode || each->name;
        snprintf(line, sizeof line, "%s: %s%s%s (%s)", each->kind,
                 has_path ? path_of(name, path) : "", has_path ? ": " : "", each->detail,
                 repair->is_dry_run ? planned[outcome] : done[outcome]);
        if (tfind(line, told, compare_lines))
            continue;
        repair->report(repair->context, line);
        char *copy = strdup(line);
        if (!copy || !tsearch(copy, told, compare_lines))
            give_up(plan, -ENOMEM);
    }
}

void forget_told(void **told)
{
    while (*told) {
        char *line = *(char **)*told;
        tdelete(line, told, compare_lines);
        free(line);
    }
}
