/* keyboard.h: a PS/2 keyboard with the US layout.  What is typed goes to input.h. */
#pragma once

void keyboard_init(void);
