/* history.h: the latest lines that were typed.  Only the shell's thread uses it. */
#pragma once

/* Keeps a copy of LINE, unless it is empty, very long or the same as the last. */
void history_add(const char *line);

unsigned history_count(void);

/* AGE runs from 1, for the latest line, to history_count(). */
const char *history_get(unsigned age);
