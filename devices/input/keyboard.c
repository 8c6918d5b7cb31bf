#include "devices/input/keyboard.h"

#include "devices/input/input.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"

enum {
    KEYBOARD_IRQ = 1,
    PORT_DATA = 0x60,
    PORT_STATUS = 0x64,
    STATUS_HAS_BYTE = 0x01,

    /* Scan code set 1. */
    KEY_ENTER = 0x1c,
    KEY_CONTROL = 0x1d,
    KEY_LEFT_SHIFT = 0x2a,
    KEY_RIGHT_SHIFT = 0x36,
    KEY_CAPS_LOCK = 0x3a,
    RELEASED = 0x80,
    EXTENDED = 0xe0, /* Comes before the code of an arrow, of the right Ctrl, and so on. */
};

/* By scan code, a row of keys to a string. */
static const char plain[KEY_CAPS_LOCK + 1] = "\0\0331234567890-=\b"
                                             "\tqwertyuiop[]\n"
                                             "\0asdfghjkl;'`"
                                             "\0\\zxcvbnm,./\0*\0 ";
static const char shifted[KEY_CAPS_LOCK + 1] = "\0\033!@#$%^&*()_+\b"
                                               "\tQWERTYUIOP{}\n"
                                               "\0ASDFGHJKL:\"~"
                                               "\0|ZXCVBNM<>?\0*\0 ";

/* Guard: interrupts off. */
static bool is_down[RELEASED];
static bool caps_lock, was_extended;

static char character_of(uint8_t key)
{
    bool is_letter = plain[key] >= 'a' && plain[key] <= 'z';
    bool shifts = is_down[KEY_LEFT_SHIFT] || is_down[KEY_RIGHT_SHIFT];
    if (is_letter && is_down[KEY_CONTROL])
        return plain[key] - 'a' + 1;
    return shifts != (is_letter && caps_lock) ? shifted[key] : plain[key];
}

static void take_scan_code(void *unused)
{
    (void)unused;
    if (!(port_read8(PORT_STATUS) & STATUS_HAS_BYTE))
        return;
    uint8_t code = port_read8(PORT_DATA), key = code & ~RELEASED;
    bool is_ignored = was_extended && key != KEY_CONTROL && key != KEY_ENTER;
    was_extended = code == EXTENDED;
    if (is_ignored)
        return;
    caps_lock ^= code == KEY_CAPS_LOCK && !is_down[key];
    is_down[key] = !(code & RELEASED);
    if (code < KEY_CAPS_LOCK && plain[key])
        input_put(character_of(key));
}

void keyboard_init(void)
{
    port_read8(PORT_DATA); /* A byte left by the firmware would hold back all others. */
    interrupt_set_irq_handler(KEYBOARD_IRQ, take_scan_code, NULL);
}
