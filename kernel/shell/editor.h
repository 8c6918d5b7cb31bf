/* editor.h: reads lines from the console, with echo, editing, history and completion.
   docs/shell.md lists the keys.  A line may end in LF, CR or CR LF.  Byte-order marks are dropped.
 */
#pragma once

#include <stdbool.h>

enum { EDITOR_LINE_MAX = 16383 };

#define CLEAR_SCREEN "\033[H\033[J"

/* Set by -script: the input is a file or a pipe, in which a Tab is a blank and completes nothing.
 */
extern bool editor_reads_script;

/* LINE has room for EDITOR_LINE_MAX bytes and a terminator.  Returns false at the end of input.
   A line that Ctrl-C abandons comes back empty, as does one that is too long or is not text. */
bool editor_read_line(const char *prompt, char *line);
