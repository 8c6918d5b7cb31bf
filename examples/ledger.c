/* ledger: keeps typed values in a sequential file.

       ledger FILE WORD...   stores 42 as a natural, -7 as an integer and other words as strings,
                             then one real, pi; rewinds, and lists them
       ledger FILE           lists them */
#include <stdio.h>
#include <string.h>

#include "lib/number.h"
#include "lib/user/records.h"

static int store(struct records *file, const char *word)
{
    uint32_t number;
    if (number_parse(word, 0, UINT32_MAX, &number) == 0)
        return records_write_natural(file, number);
    if (word[0] == '-' && number_parse(word + 1, 0, UINT32_MAX, &number) == 0)
        return records_write_integer(file, -(int64_t)number);
    return records_write_string(file, word, strlen(word));
}

static int store_all(struct records *file, char **words)
{
    int err = 0;
    while (!err && *words)
        err = store(file, *words++);
    if (!err)
        err = records_write_real(file, 3.141592653589793);
    return err ? err : records_rewind(file, RECORDS_READ);
}

static int list(struct records *file)
{
    static char text[4096];
    int err;
    while ((err = records_more(file)) > 0) {
        struct record record;
        if ((err = records_read(file, &record, text, sizeof text)) < 0)
            break;
        if (record.type == RECORD_NATURAL)
            printf("natural %llu\n", (unsigned long long)record.natural);
        else if (record.type == RECORD_INTEGER)
            printf("integer %lld\n", (long long)record.integer);
        else if (record.type == RECORD_REAL) /* Programs here have no floating-point unit. */
            printf("real    with the bits %016llx\n", (unsigned long long)record.natural);
        else
            printf("string  %s\n", text);
    }
    return err;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        puts("usage: ledger FILE [WORD...]");
        return 2;
    }
    struct records file;
    int err = records_open(&file, argv[1], argc > 2 ? RECORDS_WRITE : RECORDS_READ);
    if (!err) {
        err = argc > 2 ? store_all(&file, argv + 2) : 0;
        if (!err)
            err = list(&file);
        int closed = records_close(&file);
        err = err ? err : closed;
    }
    if (err)
        printf("ledger: %s: %s\n", argv[1], strerror(-err));
    return err ? 1 : 0;
}
