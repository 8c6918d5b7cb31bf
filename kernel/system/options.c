#include "kernel/system/options.h"

#include <string.h>

#include "kernel/panic/stop.h"
#include "kernel/system/mount.h"

extern const struct boot_option boot_options_start[], boot_options_end[]; /* See registry.h. */

/* Returns -1 if DIGIT is none. */
static int hex_value(char digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    if (digit >= 'a' && digit <= 'f')
        return digit - 'a' + 10;
    if (digit >= 'A' && digit <= 'F')
        return digit - 'A' + 10;
    return -1;
}

/* Returns the byte that the two DIGITS after a % stand for. */
static char escaped_byte(const char *digits)
{
    int byte = 0;
    if (hex_value(digits[0]) >= 0 && hex_value(digits[1]) >= 0)
        byte = hex_value(digits[0]) * 16 + hex_value(digits[1]);
    if (byte == 0)
        refuse_boot("on the command line, %% must begin an escape from %%01 to %%FF");
    return (char)byte;
}

/* Replaces each %XX in TEXT with its byte. */
static void decode(char *text)
{
    char *to = text;
    for (const char *from = text; *from; to++) {
        if (*from == '%') {
            *to = escaped_byte(from + 1);
            from += 3;
        } else {
            *to = *from++;
        }
    }
    *to = '\0';
}

static void apply(const char *name, const char *value)
{
    for (const struct boot_option *option = boot_options_start; option < boot_options_end;
         option++) {
        if (strcmp(option->name, name) != 0)
            continue;
        if (option->flag && value)
            refuse_boot("-%s takes no value", name);
        if (option->flag)
            *option->flag = true;
        else if (option->handler(value) < 0)
            refuse_boot("-%s=%s: expected %s", name, value ? value : "", option->help);
        return;
    }

    /* Any other option is the file system's. */
    const char *expected;
    int err = fs_option_set(&mount_options, name, value, &expected);
    if (err == -ENOENT)
        refuse_boot("there is no option -%s", name);
    if (err)
        refuse_boot("-%s=%s: expected %s", name, value ? value : "", expected);
}

const char *options_apply(char *line)
{
    bool seen_option = false;
    char *rest = line;
    for (char *word = strtok_r(line, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        if (strcmp(word, "--") == 0) {
            decode(rest);
            return rest;
        }
        if (*word != '-') {
            if (seen_option)
                refuse_boot("%s is not an option; commands come after --", word);
            continue; /* Some loaders put the kernel's file name first. */
        }
        seen_option = true;
        decode(word);
        char *value = strchr(word, '=');
        if (value)
            *value++ = '\0';
        apply(word + 1, value);
    }
    return "";
}
