// run.js: boots a machine, and keeps the viewer's picture up to date with its trace.
//
// Every event is applied to the history at once, which is cheap. Drawing is not, so it is done only
// now and then, and always shows the latest state.
import {History, isChanged} from "../../experiments/pages/history.js";
import {Picture} from "../../experiments/pages/picture.js";
import {Machine} from "./machine.js";
import {layoutOf, readerOf, SECTOR_SIZE, survey} from "./volume.js";

/** @import {Step} from "../../experiments/pages/history.js" */
/** @import {Disk} from "./disk.js" */
/** @import {Parts} from "./machine.js" */
/** @import {Survey} from "./volume.js" */
/** @typedef {Record<string, string>} Options The kernel's boot options, by name. */

const STEPS_KEPT = 100_000;
const DRAW_PERIOD_MS = 100;
const WAIT_PER_DRAW = 5; // After a slow drawing, the kernel gets this many times as long.

export class Run {
    /** @type {Picture | null} */ picture = null;
    /** @type {History | null} */ history = null;
    /** The files as the kernel saw them when it stopped. @type {Survey | null} */
    lastSurvey = null;
    /** Sees each event as it happens. @type {(step: Step) => void} */
    onStep = () => {};
    /** @type {Map<string, (isReached: boolean) => void>} */ #awaitedMarks = new Map();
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
        const flags = Object.entries(options).map(([name, value]) => `-${name}=${value}`);
        /** @type {(outcome: string) => void} */ let resolve;
        /** Gives one of machine.js's outcomes, or "cut". @type {Promise<string>} */
        this.stopped = new Promise(settle => (resolve = settle));
        this.machine = new Machine(
            parts,
            disk,
            ["-trace", "-no-map", ...flags, "--", commands].join(" "),
            {
                onOutput,
                onEvent: event => this.#take(event),
                onStop: outcome => {
                    this.lastSurvey = this.survey();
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

    /** The slots whose sectors are newer than the disk's. */
    changedSlots() {
        return (this.history?.latest.slots ?? []).flatMap(slot =>
            slot && isChanged(slot) ? [slot] : [],
        );
    }

    /** Reads the files as the kernel sees them: the disk, with the cache's changes on top. */
    survey() {
        if (this.lastSurvey) return this.lastSurvey;
        const addresses = new Map(this.changedSlots().map(slot => [slot.sector, slot.address]));
        const readDisk = readerOf(this.disk.bytes);
        return survey(this.layout, sector => {
            const address = addresses.get(sector);
            return address
                ? new DataView(this.machine.readMemory(address, SECTOR_SIZE).buffer)
                : readDisk(sector);
        });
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
            this.picture = new Picture(this.history, event.policy, this.survey().owners, true);
        } else if (event.event === "end") {
            this.#hasUnmounted = true;
        } else {
            this.history?.add(event);
            this.#drawTimer ||= setTimeout(() => this.#draw(), this.#drawDelay);
            if (event.event === "mark") this.#awaitedMarks.get(event.text)?.(true);
            this.onStep(event);
        }
    }

    #draw() {
        const start = performance.now();
        this.#drawTimer = 0;
        this.picture?.refresh(this.survey().owners);
        this.#drawDelay = Math.max(DRAW_PERIOD_MS, WAIT_PER_DRAW * (performance.now() - start));
    }
}
