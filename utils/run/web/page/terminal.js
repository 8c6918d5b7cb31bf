// terminal.js: the kernel's console, in xterm.js.
import {FitAddon} from "@xterm/addon-fit";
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
            convertEol: true,
            fontSize: 13,
            scrollback: 5000,
            theme: {background: "#1d1d1f"},
        });
        const fitter = new FitAddon();
        this.terminal.loadAddon(fitter);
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
     * after `sync`, it is safe to close the tab.
     * @param {number} byte
     */
    put(byte) {
        if (this.#waiting.push(byte) > 1) return;
        queueMicrotask(() => {
            const bytes = Uint8Array.from(this.#waiting.splice(0));
            this.disk.saved.then(() => this.terminal.write(bytes));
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
