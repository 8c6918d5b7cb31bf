// terminal.js: the kernel's console, in xterm.js.
import {FitAddon} from "@xterm/addon-fit";
import {Unicode11Addon} from "@xterm/addon-unicode11";
import {Terminal} from "@xterm/xterm";

/** @import {Disk} from "./disk.js" */

const CTRL_V = "\x16"; // The shell then takes a Tab for text.
const BACKSPACE_GOES_UP = "\x1b[?45h"; // So the shell can edit a line that has wrapped.

export class Screen {
    /** What the kernel has printed and is not yet shown. @type {number[]} */
    #waiting = [];

    /**
     * @param {HTMLElement} element
     * @param {HTMLElement} next Escape moves the focus here, since Tab belongs to the shell.
     * @param {Disk} disk
     * @param {(text: string) => void} onInput
     */
    constructor(element, next, disk, onInput) {
        this.disk = disk;
        this.terminal = new Terminal({
            allowProposedApi: true, // The choice of a Unicode version needs it.
            convertEol: true,
            fontFamily: "Menlo, Consolas, 'DejaVu Sans Mono', monospace",
            fontSize: 12,
            lineHeight: 1.15,
            scrollback: 5000,
            theme: {background: "#17181c"},
        });
        const fitter = new FitAddon();
        this.terminal.loadAddon(fitter);
        // In the default version an emoji takes one column, and the shell counts two.
        this.terminal.loadAddon(new Unicode11Addon());
        this.terminal.unicode.activeVersion = "11";
        this.terminal.open(element);
        new ResizeObserver(() => fitter.fit()).observe(element);
        this.terminal.write(BACKSPACE_GOES_UP);
        // The Tab key does not come this way, so any Tab here was pasted.
        this.terminal.onData(text => onInput(text.replaceAll("\t", `${CTRL_V}\t`)));
        this.terminal.attachCustomKeyEventHandler(key => {
            if (key.key === "Escape") next.focus();
            if (key.key === "Tab" && !key.shiftKey && key.type === "keydown") {
                key.preventDefault();
                onInput("\t");
            }
            const isCopyOrPaste =
                key.key === "v" || (key.key === "c" && this.terminal.hasSelection());
            return !(key.key === "Escape" || key.key === "Tab" || (key.ctrlKey && isCopyOrPaste));
        });
    }

    /**
     * Shows BYTE once all earlier writes to the disk are stored. So when the prompt comes back
     * after `sync`, it is safe to close the tab. If another tab has taken the disk, those writes
     * are never stored, and BYTE is never shown.
     * @param {number} byte
     */
    put(byte) {
        if (this.#waiting.push(byte) > 1) return;
        queueMicrotask(() => {
            const bytes = Uint8Array.from(this.#waiting.splice(0));
            this.disk.saved.then(() => this.disk.isTaken || this.terminal.write(bytes));
        });
    }

    /** Leaves a gap between one boot's output and the next's. */
    startAfresh() {
        const {cursorX, cursorY} = this.terminal.buffer.active;
        if (cursorX > 0 || cursorY > 0) this.terminal.write(cursorX > 0 ? "\n\n" : "\n");
    }

    focus() {
        this.terminal.focus();
    }
}
