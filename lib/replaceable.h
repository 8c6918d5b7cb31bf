/* replaceable.h: lets a program bring its own version of a library function. */
#pragma once

/* The linker uses a function that is marked so only if no other has its name. */
#define REPLACEABLE __attribute__((weak))
