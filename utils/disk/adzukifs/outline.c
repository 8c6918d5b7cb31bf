#include "utils/disk/adzukifs/outline.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lib/utf8.h"

enum { DEPTH_MAX = 32 };

bool outline_is_json;

static struct {
    char closer;
    bool is_row, has_items;
    int indent; /* Of its items. */
} levels[DEPTH_MAX];
static unsigned depth;

static void begin_item(const char *key)
{
    bool is_first = !levels[depth].has_items;
    levels[depth].has_items = true;
    if (outline_is_json)
        printf(key ? "%s\"%s\": " : "%s", is_first ? "" : ", ", key);
    else if (levels[depth].is_row)
        printf("%s%s ", is_first ? "" : "  ", key);
    else
        printf(key ? "%*s%s: " : "%*s", levels[depth].indent, "", key);
}

static void end_item(void)
{
    if (!outline_is_json && !levels[depth].is_row)
        putchar('\n');
}

static void open_level(const char *key, char opener, char closer, bool is_row)
{
    int indent = levels[depth].indent;
    if (outline_is_json || is_row) {
        begin_item(key);
    } else if (key) {
        printf("%*s%s:\n", indent, "", key);
        indent += 2;
    }
    if (outline_is_json)
        putchar(opener);
    depth++;
    levels[depth].closer = closer;
    levels[depth].is_row = is_row;
    levels[depth].has_items = false;
    levels[depth].indent = indent;
}

void outline_record(const char *key)
{
    open_level(key, '{', '}', false);
}

void outline_row(const char *key)
{
    open_level(key, '{', '}', true);
}

void outline_list(const char *key)
{
    open_level(key, '[', ']', false);
}

void outline_end(void)
{
    if (outline_is_json)
        putchar(levels[depth].closer);
    if (outline_is_json ? depth == 1 : levels[depth].is_row)
        putchar('\n');
    depth--;
}

void outline_number(const char *key, int64_t value)
{
    begin_item(key);
    printf("%" PRId64, value);
    end_item();
}

void outline_flag(const char *key, bool value)
{
    begin_item(key);
    fputs(value ? "true" : "false", stdout);
    end_item();
}

void outline_bytes(const char *key, const char *bytes, size_t length)
{
    begin_item(key);
    fputs(outline_is_json ? "\"" : "", stdout);
    for (size_t done = 0, size; done < length; done += size ? size : 1) {
        unsigned char byte = bytes[done];
        size = utf8_length(bytes + done, length - done);
        if (size > 0 && byte >= ' ' && byte != 0x7f && byte != '\\' &&
            (byte != '"' || !outline_is_json))
            fwrite(bytes + done, 1, size, stdout);
        else if (outline_is_json)
            printf("\\u%04x", byte < 0x80 ? byte : 0xdc00 + byte);
        else
            printf("\\x%02x", byte);
    }
    fputs(outline_is_json ? "\"" : "", stdout);
    end_item();
}

void outline_text(const char *key, const char *text)
{
    if (text)
        outline_bytes(key, text, strlen(text));
}
