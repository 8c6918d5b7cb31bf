// run.js: boots a machine, and keeps the viewer's picture up to date with its trace.
//
// Every event is applied to the history at once, which is cheap. Drawing is not, so it is done only
// now and then, and always shows the latest state.
import {History, isChanged} from "../../experiments/pages/history.js";
import {Picture} from "../../experiments/pages/picture.js";
import {Machine} from "./machine.js";
import {Past} from "./past.js";
import {filesOf, layoutOf, readerOf, SECTOR_SIZE} from "./volume.js";

/** @import {Step} from "../../experiments/pages/history.js" */
/** @import {Disk} from "./disk.js" */
/** @import {Parts} from "./machine.js" */
/** @import {Files} from "./volume.js" */
/** @typedef {Record<string, string>} Options The kernel's boot options, by name. */

const STEPS_KEPT = 100_000;
const DRAW_PERIOD_MS = 100;
const WAIT_PER_DRAW = 5; // After a slow drawing, the kernel gets this many times as long.

export class Run {
    /** @type {Picture | null} */ picture = null;
    /** @type {History | null} */ history = null;
    /** The files as the kernel saw them when it stopped. @type {Files | null} */
    #lastFiles = null;
    /** Sees each event as it happens. @type {(step: Step) => void} */
    onStep = () => {};
    /** @type {Map<string, (isReached: boolean) => void>} */ #awaitedMarks = new Map();
    /** What the console shows during silently(). @type {number[] | null} */
    #printed = null;
    #hasMounted = false;
    #hasUnmounted = false;
    #drawTimer = 0;
    #drawDelay = 0;

    /**
     * @param {Parts} parts
     * @param {Disk} disk
     * @param {Options} options
     * @param {string} commands For the shell to run before its first prompt.
     * @param {(byte: number) => void} onOutput
     */
    constructor(parts, disk, options, commands, onOutput) {
        this.disk = disk;
        this.layout = layoutOf(disk.bytes);
        this.past = new Past(disk.bytes.slice());
        const flags = Object.entries(options).map(([name, value]) => `-${name}=${value}`);
        /** @type {(outcome: string) => void} */ let resolve;
        /** Gives one of machine.js's outcomes, or "cut". @type {Promise<string>} */
        this.stopped = new Promise(settle => (resolve = settle));
        this.machine = new Machine(
            parts,
            disk,
            ["-tty", "-trace", "-no-map", ...flags, "--", commands].join(" "),
            {
                onOutput: byte => {
                    this.#printed?.push(byte);
                    onOutput(byte);
                },
                onEvent: event => this.#take(event),
                onStop: outcome => {
                    this.#noteChanges();
                    this.#lastFiles = this.files();
                    for (const tell of this.#awaitedMarks.values()) tell(false);
                    // The shell's `crash` reports a clean stop too, but has not ended the trace.
                    resolve(outcome === "off" && !this.#hasUnmounted ? "cut" : outcome);
                },
            },
        );
    }

    /**
     * Gives true when the shell next runs `mark TEXT`, or false if the machine stops first.
     * @param {string} text
     * @returns {Promise<boolean>}
     */
    reaches(text) {
        return new Promise(tell =>
            this.machine.isOn ? this.#awaitedMarks.set(text, tell) : tell(false),
        );
    }

    /**
     * Types COMMANDS, which print nothing if they work. Throws what they printed otherwise.
     * @param {string} commands
     */
    async silently(commands) {
        /** @type {number[]} */ const printed = [];
        this.onStep = ({event, text}) => {
            if (event === "mark") this.#printed = text === "begin" ? printed : null;
        };
        this.machine.type(`mark begin; ${commands}; mark end\r`);
        if (!(await this.reaches("end"))) throw new Error("the machine has stopped");
        const complaint = new TextDecoder().decode(Uint8Array.from(printed)).trim();
        if (complaint) throw new Error(complaint.split(/\r?\n/)[0]);
    }

    /** The slots whose sectors are newer than the disk's. */
    changedSlots() {
        return (this.history?.latest.slots ?? []).flatMap(slot =>
            slot && isChanged(slot) ? [slot] : [],
        );
    }

    /** Reads the files as the kernel sees them: the disk, with the cache's changes on top. */
    files() {
        const addresses = new Map(this.changedSlots().map(slot => [slot.sector, slot.address]));
        return (
            this.#lastFiles ??
            filesOf(this.layout, sector => this.#read(sector, addresses.get(sector)))
        );
    }

    /** The present owners, or those after AT of the history's steps. */
    ownersAt(at = Infinity) {
        return this.past.ownersAt((this.history?.origin ?? 0) + at);
    }

    /** @param {number} sector @param {number} [address] Of its slot's bytes, if it is to be read there. */
    #read(sector, address) {
        return address
            ? this.machine.memoryAt(address, SECTOR_SIZE)
            : readerOf(this.disk.bytes)(sector);
    }

    /** @param {number} sector @param {number} [address] */
    #note(sector, address) {
        const {origin, start, end} = /** @type {History} */ (this.history);
        if (sector >= this.layout.root)
            this.past.note(sector, this.#read(sector, address), origin + end, origin + start);
    }

    /** A dirty slot changes again with no event, so each is looked at before every event. */
    #noteChanges() {
        if (this.#lastFiles) return; // The machine's memory is gone.
        for (const {sector, address, kind} of this.changedSlots())
            if (address && kind !== "data") this.#note(sector, address);
    }

    /** Leaves the page's picture to the next run. */
    release() {
        clearTimeout(this.#drawTimer);
        this.picture?.pause();
    }

    /** @param {any} event */
    #take(event) {
        if (event.event === "start") {
            this.history = new History(event.slots, this.layout.journal, STEPS_KEPT);
            this.picture = new Picture(this.history, event.policy, at => this.ownersAt(at), true);
        } else if (event.event === "end") {
            this.#hasUnmounted = true;
        } else {
            this.#noteChanges();
            this.history?.add(event);
            // Recovery's writes do not go through the cache.
            this.#hasMounted ||= event.event === "mark";
            if (event.event === "write" && !this.#hasMounted)
                for (let at = 0; at < event.count; at++) this.#note(event.sector + at);
            this.#drawTimer ||= setTimeout(() => this.#draw(), this.#drawDelay);
            if (event.event === "mark") this.#awaitedMarks.get(event.text)?.(true);
            this.onStep(event);
        }
    }

    #draw() {
        const start = performance.now();
        this.#drawTimer = 0;
        this.#noteChanges();
        this.picture?.refresh();
        this.#drawDelay = Math.max(DRAW_PERIOD_MS, WAIT_PER_DRAW * (performance.now() - start));
    }
}
