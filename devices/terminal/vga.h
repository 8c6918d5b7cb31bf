/* vga.h: the 80 by 25 text screen, if there is one. */
#pragma once

void vga_init(void);

/* Knows line feed, carriage return, backspace and tab.  Of the escape sequences it knows ESC [ H,
   which goes to the top, and ESC [ J, which clears the rest of the screen.  It drops the others. */
void vga_put(char character);
