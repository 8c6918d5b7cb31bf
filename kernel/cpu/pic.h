/* pic.h: the two 8259 interrupt controllers.  Interrupts are off in each call. */
#pragma once

#include <stdbool.h>

enum { IRQ_COUNT = 16 };

/* Sends line N to vector FIRST_VECTOR + N.  All lines start masked. */
void pic_init(unsigned first_vector);
void pic_unmask(unsigned irq);

/* Ends an interrupt.  Returns false if it was spurious. */
bool pic_acknowledge(unsigned irq);
