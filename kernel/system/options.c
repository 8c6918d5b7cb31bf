#include "kernel/system/options.h"

#include <string.h>

#include "kernel/panic/stop.h"
#include "kernel/system/mount.h"

REGISTRY_DECLARE(boot_options, struct boot_option);

static int hex_digit(char digit)
{
    static const char digits[] = "0123456789abcdef0123456789ABCDEF";
    const char *found = digit ? strchr(digits, digit) : NULL;
    return found ? (found - digits) % 16 : -1;
}

static char *decode(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++, to++) {
        *to = *from;
        if (*from != '%')
            continue;
        int high = hex_digit(from[1]), low = high < 0 ? -1 : hex_digit(from[2]);
        if (low < 0 || high + low == 0)
            refuse_boot("on the command line, %% must begin an escape from %%01 to %%FF");
        *to = (char)(high * 16 + low);
        from += 2;
    }
    *to = '\0';
    return text;
}

static void apply(const char *name, const char *value)
{
    REGISTRY_FOR_EACH (boot_options, option) {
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
    while (*(line += strspn(line, " "))) {
        char *word = line;
        line += strcspn(line, " ");
        if (*line)
            *line++ = '\0';
        if (strcmp(word, "--") == 0)
            return decode(line);
        if (*word != '-' && seen_option)
            refuse_boot("%s is not an option; commands come after --", word);
        if (*word != '-')
            continue;
        seen_option = true;
        char *equals = strchr(decode(word), '=');
        if (equals)
            *equals = '\0';
        apply(word + 1, equals ? equals + 1 : NULL);
    }
    return "";
}
