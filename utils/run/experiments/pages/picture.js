// picture.js: shows any moment of a history in the elements of view.html, and plays it. The viewer
// gives it a whole trace, and the web page gives it one that the kernel is still writing.
import {isChanged, isCommand} from "./history.js";
import {countWhile} from "./owners.js";
import {CommandPlot, drawMap} from "./plots.js";
import {hasHand, SlotGrid} from "./slots.js";

/** @import {History, State, Step} from "./history.js" */
/** @import {Owners} from "./owners.js" */

const FRAMES_PER_SECOND = 20,
    LIVE_COMMANDS = 100,
    COMMANDS_LISTED = 4,
    CALLS_LISTED = 5;
const DARK_SCHEME = matchMedia("(prefers-color-scheme: dark)");

/** What the buttons can look for. @type {Record<string, (step: Step) => boolean>} */
const TARGETS = {
    miss: step => step.event === "miss",
    eviction: step => step.event === "evict",
    commit: step => Boolean(step.committed),
    call: step => step.event === "call",
    wait: step => step.event === "wait",
    mark: step => step.event === "mark",
};

/**
 * Returns the element ID, which must be a TYPE.
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 */
export function byId(id, type = /** @type {new () => Type} */ (HTMLElement)) {
    const element = document.getElementById(id);
    if (!(element instanceof type)) throw new Error(`the page has no ${type.name} called ${id}`);
    return element;
}

/**
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export const plural = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

/** @param {number} us */
const inMilliseconds = us => `${(us / 1000).toFixed(1)} ms`;

/** @param {Step} step @param {Owners} owners */
function describeStep(step, owners) {
    const start = `${inMilliseconds(step.us)}: ${step.thread ? `[${step.thread}] ` : ""}`;
    if (step.event === "call") return `${start}${step.name}(${step.text})`;
    if (step.event === "return") return `${start}returns ${step.result} ${step.text}`.trim();
    if (step.event === "wait")
        return `${start}waits for "${step.text}"${step.holder ? `, held by ${step.holder}` : ""}`;
    if (step.event === "mark") return `${start}mark "${step.text}"`;
    const place = `${step.sector} (${owners.describe(step.sector)})`;
    if (!isCommand(step)) {
        const verb = step.event === "spare" ? "second chance" : step.event;
        return `${start}${verb}, slot #${step.slot}, sector ${place}`;
    }
    let text = `${step.event} ${plural(step.count, "sector")} from ${place}`;
    if (step.event === "flush")
        text = step.committed ? `flush: COMMIT of ${plural(step.committed, "sector")}` : "flush";
    if (step.model_ns) text += `, modelled as ${inMilliseconds(step.model_ns / 1000)}`;
    return start + text + (step.ok ? "" : ", failed");
}

/** They mean what they do in the shell's `iostat`. @param {State} state @param {string} since */
function showCounters({slots, counts}, since) {
    /** @param {string} event */
    const count = event => counts[event] ?? 0;
    const ofCache = [
        plural(count("hit"), "hit"),
        plural(count("miss"), "miss", "misses"),
        plural(count("evict"), "eviction"),
        `${count("read-ahead")} read ahead`,
        plural(count("write-back"), "write-back"),
    ];
    const ofDisk = [
        plural(count("read"), "read"),
        plural(count("write"), "write"),
        plural(count("flush") + count("commit"), "flush", "flushes"),
        plural(count("commit"), "commit"),
    ];
    const dirty = slots.filter(isChanged).length;
    byId("counts").textContent = `Since ${since}: ${ofCache.join(", ")}. Now ${dirty} dirty`;
    byId("disk-counts").textContent = `Since ${since}: ${ofDisk.join(", ")}`;
}

export class Picture {
    /** The number of steps whose result is shown. */
    at = 0;
    /** The timer, while it plays. */
    #player = 0;
    /** @type {CommandPlot | null} */ #plot = null;
    /** Those that the map shows. @type {Owners | null} */
    #mapped = null;
    #slider = byId("position", HTMLInputElement);
    #speed = byId("speed", HTMLSelectElement);

    /**
     * Takes over the page's elements from any earlier picture, which must not be playing.
     * @param {History} history
     * @param {string} policy
     * @param {(at: number) => Owners} ownersAt Gives the same object while they stay the same.
     * @param {boolean} isLive The history may still grow.
     */
    constructor(history, policy, ownersAt, isLive) {
        this.history = history;
        this.ownersAt = ownersAt;
        this.isLive = isLive;
        /** Whether the picture moves on as the history grows. */
        this.follows = isLive;
        const slotCount = history.latest.slots.length;
        this.grid = new SlotGrid(byId("slots"), slotCount, policy);
        byId("policy").textContent = policy
            ? `${slotCount} slots, ${policy}`
            : "as your calls of fs_note() tell it";
        byId("clock-key").hidden = !hasHand(policy);
        byId("merit-key").hidden = hasHand(policy) || !policy || policy === "random";
        byId("live").hidden = !isLive;
        byId("head").title = isLive ? "" : "Click to go to that moment.";
        this.#connectControls();
        this.refresh();
    }

    /** Draws it all again, since the history, the files or the page's size have changed. */
    refresh() {
        this.#plot = this.#mapped = null;
        this.goTo(this.follows ? this.history.end : this.at, this.follows);
    }

    /** @param {number} at @param {boolean} [follows] */
    goTo(at, follows = false) {
        const {history} = this;
        this.at = Math.max(history.start, Math.min(at, history.end));
        this.follows = follows;
        const state = history.stateAt(this.at),
            step = history.stepAt(this.at),
            owners = this.ownersAt(this.at);
        this.grid.show(state, owners, step?.slot);
        showCounters(state, history.since);
        if (owners !== this.#mapped) this.#showMap(owners);
        this.#showCommands();
        this.#showCalls();
        Object.assign(this.#slider, {min: history.start, max: history.end, value: this.at});
        byId("live").ariaPressed = String(follows);
        byId("event").textContent = byId("event").title =
            `${follows ? "Live" : "Event"} ${this.at} of ${history.end}` +
            (step ? `, at ${describeStep(step, owners)}` : "");
    }

    /** Goes to the present, and stays there. */
    follow() {
        this.pause();
        this.goTo(this.history.end, this.isLive);
    }

    /** @param {number} [speed] In events a second. It must be one that the page offers. */
    play(speed = Number(this.#speed.value)) {
        this.pause();
        this.#speed.value = String(speed);
        const stride = Math.ceil(speed / FRAMES_PER_SECOND);
        this.follows = false;
        this.#player = setInterval(
            () => {
                if (this.at + stride >= this.history.end) this.follow();
                else this.goTo(this.at + stride);
            },
            (1000 * stride) / speed,
        );
        byId("play").textContent = "Pause";
    }

    pause() {
        clearInterval(this.#player);
        this.#player = 0;
        byId("play").textContent = "Play";
    }

    /** @param {Step} step */
    #describe = step => describeStep(step, this.ownersAt(step.at));

    /** A whole trace is plotted by time. A live one is mostly waiting, so it goes by command. */
    #showCommands() {
        const {history} = this,
            done = history.commandsUpTo(this.at);
        const canvas = byId("head", HTMLCanvasElement);
        const latest = (/** @type {number} */ count) =>
            history.commands.slice(Math.max(0, done - count), done);
        if (this.isLive) {
            const commands = latest(LIVE_COMMANDS);
            const places = commands.map((_, index) => index + 1 - commands.length);
            this.#plot = new CommandPlot(canvas, commands, places, {
                from: -LIVE_COMMANDS,
                to: 0,
                label: place => (place ? `${-place} commands ago` : "now"),
            });
        } else {
            const from = history.steps[0]?.us ?? 0,
                to = history.steps.at(-1)?.us ?? 0;
            this.#plot ??= new CommandPlot(
                canvas,
                history.commands,
                history.commands.map(step => step.us),
                {from, to, label: inMilliseconds},
            );
            this.#plot.showCursor(history.stepAt(this.at)?.us ?? from);
        }
        byId("commands").textContent = latest(COMMANDS_LISTED).map(this.#describe).join("\n");
    }

    /** Lists the latest calls, each with the last few things that it has done so far. */
    #showCalls() {
        const {history, at} = this,
            begun = countWhile(history.calls, step => step.at <= at);
        const lines = history.calls.slice(Math.max(0, begun - CALLS_LISTED), begun).map(call => {
            const done = (call.caused ?? []).filter(step => step.at <= at),
                shown = done.slice(-COMMANDS_LISTED).map(this.#describe);
            if (done.length > shown.length) shown.unshift(`${done.length - shown.length} earlier…`);
            return [this.#describe(call), ...shown].join("\n    ");
        });
        byId("calls").textContent = lines.join("\n");
    }

    /** @param {Owners} owners */
    #showMap(owners) {
        this.#mapped = owners;
        const canvas = byId("map", HTMLCanvasElement);
        const when = this.isLive ? "at this event" : "at power-off, as is every name on this page";
        const {reach, sectorAt} = drawMap(canvas, byId("files"), owners);
        canvas.hidden = !owners.layout.root;
        if (canvas.hidden) byId("files").replaceChildren();
        byId("scale").textContent = owners.extents.length
            ? `The first ${reach} of ${owners.layout.sectors} sectors, ${when}. ` +
              "Point at one for its owner."
            : "There is no map. That takes Adzuki's own format, and a clean power-off.";
        canvas.onmousemove = mouse => {
            const sector = sectorAt(mouse);
            byId("pointed").textContent = `sector ${sector}: ${owners.describe(sector)}`;
        };
    }

    /** @param {number} at */
    #stopAt(at) {
        this.pause();
        this.goTo(at);
    }

    /** @param {string} target @param {number} direction */
    #seek(target, direction) {
        const step = this.history.find(this.at, direction, TARGETS[target]);
        this.#stopAt(step?.at ?? this.at);
        if (!step)
            byId("event").textContent =
                `There is no ${direction > 0 ? "later" : "earlier"} ${target}.`;
    }

    #connectControls() {
        const {history} = this;
        this.#slider.oninput = () => this.#stopAt(Number(this.#slider.value));
        this.#speed.onchange = () => this.#player && this.play();
        byId("back").onclick = () => this.#stopAt(this.at - 1);
        byId("step").onclick = () => this.#stopAt(this.at + 1);
        byId("live").onclick = () => this.follow();
        byId("play").onclick = () => {
            if (this.#player) return this.pause();
            if (this.at === history.end) this.goTo(history.start);
            this.play();
        };
        for (const target of Object.keys(TARGETS)) {
            byId(`previous-${target}`).onclick = () => this.#seek(target, -1);
            byId(`next-${target}`).onclick = () => this.#seek(target, 1);
        }
        byId("head").onclick = mouse => {
            const plot = this.#plot;
            if (plot && !this.isLive)
                this.#stopAt(countWhile(history.steps, step => plot.xOf(step.us) <= mouse.offsetX));
        };
        window.onresize = byId("by-file").ontoggle = DARK_SCHEME.onchange = () => this.refresh();
    }
}
