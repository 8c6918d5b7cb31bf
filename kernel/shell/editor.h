/* editor.h: reads lines from the console, with echo.
   Backspace erases a character, Ctrl-W a word and Ctrl-U the line.  A line may end in LF, CR or
   CR LF.  Byte-order marks and the escape sequences of cursor keys are dropped. */
#pragma once

#include <stdbool.h>

enum { EDITOR_LINE_MAX = 16383 };

/* LINE has room for EDITOR_LINE_MAX bytes and a terminator.  Returns false at the end of input.
   A line that is too long, or is not text, comes back empty after a complaint. */
bool editor_read_line(char *line);
