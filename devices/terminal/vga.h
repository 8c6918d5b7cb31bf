/* vga.h: the 80 by 25 text screen, if there is one. */
#pragma once

void vga_init(void);

/* Knows line feed, carriage return, backspace and tab. */
void vga_put(char character);
