/* keyboard.c: a PS/2 keyboard with the US layout. */
#include "devices/input/input.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"

enum {
    KEYBOARD_IRQ = 1,
    MOUSE_IRQ = 12,
    PORT_DATA = 0x60,
    PORT_STATUS = 0x64,
    STATUS_HAS_BYTE = 0x01,
    STATUS_FROM_MOUSE = 0x20,
    STALE_BYTES_MAX = 32,

    /* Scan code set 1. */
    KEY_ENTER = 0x1c,
    KEY_CONTROL = 0x1d,
    KEY_LEFT_SHIFT = 0x2a,
    KEY_RIGHT_SHIFT = 0x36,
    KEY_CAPS_LOCK = 0x3a,
    RELEASED = 0x80, /* Added to a key's code when it comes up. */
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
    if (key == KEY_ENTER && input_is_raw)
        return '\r';
    bool is_letter = plain[key] >= 'a' && plain[key] <= 'z';
    if (is_letter && is_down[KEY_CONTROL])
        return plain[key] - 'a' + 1;
    bool shifts = is_down[KEY_LEFT_SHIFT] || is_down[KEY_RIGHT_SHIFT];
    if (is_letter && caps_lock)
        shifts = !shifts;
    return shifts ? shifted[key] : plain[key];
}

/* A cursor key sends the bytes that a terminal would.  Other extended keys send nothing. */
static void put_escape_sequence(uint8_t code)
{
    static const struct {
        uint8_t code;
        const char *bytes;
    } keys[] = {
        {0x48, "\033[A"},  /* Up */
        {0x50, "\033[B"},  /* Down */
        {0x4d, "\033[C"},  /* Right */
        {0x4b, "\033[D"},  /* Left */
        {0x47, "\033[H"},  /* Home */
        {0x4f, "\033[F"},  /* End */
        {0x53, "\033[3~"}, /* Delete */
    };
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++)
        if (keys[i].code == code)
            for (const char *byte = keys[i].bytes; *byte; byte++)
                input_put(*byte);
}

static void take_scan_code(uint8_t code)
{
    uint8_t key = code & ~RELEASED;
    bool is_pressed = !(code & RELEASED), is_extended = was_extended;
    was_extended = code == EXTENDED;

    /* The right Ctrl and the keypad's Enter are extended codes that act like the plain ones. */
    if (is_extended && key != KEY_CONTROL && key != KEY_ENTER) {
        put_escape_sequence(code);
        return;
    }
    if (key == KEY_CAPS_LOCK && is_pressed && !is_down[key]) /* A key that is held repeats. */
        caps_lock = !caps_lock;
    is_down[key] = is_pressed;
    if (is_pressed && key < KEY_CAPS_LOCK && plain[key])
        input_put(character_of(key));
}

/* The mouse shares the controller.  Its bytes must be read too, or they would block the keys. */
static void handle_interrupt(void *unused)
{
    uint8_t status = port_read8(PORT_STATUS);
    if (!(status & STATUS_HAS_BYTE))
        return;
    uint8_t byte = port_read8(PORT_DATA);
    if (!(status & STATUS_FROM_MOUSE))
        take_scan_code(byte);
}

void keyboard_init(void)
{
    /* Bytes left by the firmware would hold back all others. */
    for (unsigned i = 0; i < STALE_BYTES_MAX && (port_read8(PORT_STATUS) & STATUS_HAS_BYTE); i++)
        port_read8(PORT_DATA);
    interrupt_set_irq_handler(KEYBOARD_IRQ, handle_interrupt, NULL);
    interrupt_set_irq_handler(MOUSE_IRQ, handle_interrupt, NULL);
}
