/* outline.h: prints nested records on standard output, as indented text or as JSON.
   KEY is null for an item of a list, and for the outermost record. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

extern bool outline_is_json;

void outline_record(const char *key);
void outline_row(const char *key); /* A record that takes one line of text. */
void outline_list(const char *key);
void outline_end(void);

void outline_number(const char *key, int64_t value);
void outline_flag(const char *key, bool value);
void outline_text(const char *key, const char *text); /* Null leaves it out. */

/* In JSON, a byte that is not UTF-8 becomes U+DC00 plus its value, as Python's os.fsdecode() has.
 */
void outline_bytes(const char *key, const char *bytes, size_t length);
