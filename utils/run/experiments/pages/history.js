// history.js: keeps a trace's events, and works out the cache's state after any number of them.
import {countWhile} from "./owners.js";

/**
 * An event has those of these fields that docs/storage-lab.md lists for it. The history adds AT,
 * the number of events up to this one, and COMMITTED, the sectors that a flush has committed.
 * @typedef {object} Step
 * @property {string} event
 * @property {number} us
 * @property {number} sector
 * @property {number} slot
 * @property {number} hand
 * @property {number} merit
 * @property {number} count
 * @property {boolean} ok
 * @property {number} model_ns
 * @property {string} text
 * @property {string} [kind]
 * @property {number} [address]
 * @property {string} [thread]
 * @property {number} [id]
 * @property {string} [name]
 * @property {string} [holder]
 * @property {number} [result]
 * @property {Step[]} [caused] Of a call: its waits, its disk commands and its return.
 * @property {number} at
 * @property {number} [committed]
 */

/** @typedef {Pick<Step, "sector" | "merit" | "kind" | "address"> & {look: string}} Slot */

/**
 * @typedef {object} State
 * @property {number} at The number of events that have led to it.
 * @property {number} hand
 * @property {(Slot | null)[]} slots
 * @property {Record<string, number>} counts Of each kind of event.
 */

const SNAPSHOT_PERIOD = 2048;

/** How a slot looks after each event that changes that. @type {Record<string, string>} */
const LOOKS = {
    miss: "clean",
    "read-along": "unread",
    "read-ahead": "unread",
    dirty: "dirty",
    pin: "pinned",
    "write-back": "clean",
};

/** @param {Step} step */
export const isCommand = step => ["read", "write", "flush"].includes(step.event);

/** @param {Slot | null} slot */
export const isChanged = slot => slot?.look === "dirty" || slot?.look === "pinned";

/**
 * Slots are replaced and never changed, so copies of a state can share them.
 * @param {State} state
 */
const copyOf = state => ({...state, slots: [...state.slots], counts: {...state.counts}});

/** @param {State} state @param {Step} step */
function advance(state, step) {
    state.at++;
    const counter = step.committed ? "commit" : step.event;
    state.counts[counter] = (state.counts[counter] ?? 0) + 1;
    if (step.slot === undefined) return;

    state.hand = step.hand;
    if (step.event === "evict" || step.event === "drop") {
        state.slots[step.slot] = null;
        return;
    }
    const old = state.slots[step.slot];
    let look = LOOKS[step.event] ?? old?.look ?? "clean";
    if (step.event === "hit" && look === "unread") look = "clean";
    state.slots[step.slot] = {
        sector: step.sector,
        merit: step.merit,
        look,
        kind: step.kind ?? old?.kind,
        address: step.address ?? old?.address,
    };
}

export class History {
    /** @type {Step[]} */ steps = [];
    /** Those of the steps that are the disk's. @type {Step[]} */
    commands = [];
    /** The number of steps before the latest restart(). */
    origin = 0;
    /** What the counters count from. */
    since = "the boot";
    #isRecordUnflushed = false;
    /** Those that are calls of fs.h. @type {Step[]} */
    calls = [];
    /** The call that each thread is in. @type {Map<number | undefined, Step>} */
    #callOf = new Map();

    /**
     * @param {number} slotCount
     * @param {number} journal The sector of the journal's header.
     * @param {number} [stepsMax] Older steps are forgotten. What they did to the cache is not.
     */
    constructor(slotCount, journal, stepsMax = Infinity) {
        this.journal = journal;
        this.stepsMax = stepsMax;
        /** @type {State} */
        this.latest = {at: 0, hand: 0, slots: Array(slotCount).fill(null), counts: {}};
        this.snapshots = [copyOf(this.latest)];
    }

    /** The number of steps that have been forgotten. */
    get start() {
        return this.snapshots[0].at;
    }

    get end() {
        return this.latest.at;
    }

    /** @param {Step} step */
    add(step) {
        step.at = this.end + 1;
        this.steps.push(step);
        if (isCommand(step)) this.#addCommand(step);
        this.#callOf.get(step.id)?.caused?.push(step);
        if (step.event === "return") this.#callOf.delete(step.id);
        if (step.event === "call") {
            step.caused = [];
            this.calls.push(step);
            this.#callOf.set(step.id, step);
        }
        advance(this.latest, step);
        if (this.end % SNAPSHOT_PERIOD === 0) this.snapshots.push(copyOf(this.latest));
        if (this.steps.length >= this.stepsMax + SNAPSHOT_PERIOD) this.#forgetOldest();
    }

    /**
     * A commit is the flush that follows the writing of a record, which has the pinned sectors.
     * @param {Step} step
     */
    #addCommand(step) {
        this.commands.push(step);
        if (step.event === "write" && step.sector === this.journal)
            this.#isRecordUnflushed = step.ok && step.count > 1;
        if (step.event === "flush") {
            if (step.ok && this.#isRecordUnflushed)
                step.committed = this.latest.slots.filter(slot => slot?.look === "pinned").length;
            this.#isRecordUnflushed = false;
        }
    }

    /**
     * Forgets every step, and counts from zero again. The slots stay as they are.
     * @param {string} since
     */
    restart(since) {
        this.since = since;
        this.origin += this.end;
        this.steps = [];
        this.commands = [];
        this.calls = [];
        this.latest = {...this.latest, at: 0, counts: {}};
        this.snapshots = [copyOf(this.latest)];
    }

    #forgetOldest() {
        this.snapshots.shift();
        this.steps.splice(0, SNAPSHOT_PERIOD);
        this.commands.splice(0, this.commandsUpTo(this.start));
        this.calls = this.calls.filter(step => step.at > this.start);
    }

    /** @param {number} at */
    commandsUpTo(at) {
        return countWhile(this.commands, step => step.at <= at);
    }

    /** @param {number} at @returns {Step | undefined} */
    stepAt(at) {
        return this.steps[at - this.start - 1];
    }

    /** @param {number} at From START to END. */
    stateAt(at) {
        const state = copyOf(this.snapshots[Math.floor((at - this.start) / SNAPSHOT_PERIOD)]);
        for (const step of this.steps.slice(state.at - this.start, at - this.start))
            advance(state, step);
        return state;
    }

    /**
     * Returns the nearest step after AT that is WANTED, or before it if DIRECTION is -1.
     * @param {number} at
     * @param {number} direction
     * @param {(step: Step) => boolean} wanted
     */
    find(at, direction, wanted) {
        let step;
        do {
            at += direction;
            step = this.stepAt(at);
        } while (step && !wanted(step));
        return step;
    }
}
