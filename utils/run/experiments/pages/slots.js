// slots.js: draws the cache's slots. Names reach the page only through textContent.

/** @import {Slot, State} from "./history.js" */
/** @import {Owners} from "./owners.js" */

/** The letters of the shell's `cache` command. @type {Record<string, string>} */
const LETTERS = {dirty: "D", pinned: "P", unread: "A"};
/** @type {Record<string, string>} */
const SHORT_KINDS = {superblock: "super", "free map": "map", directory: "names"};
const PARTS = ["number", "sector", "name", "kind", "merit"];

/** @param {string} policy */
export const hasHand = policy => policy === "clock" || policy === "second-chance";

/** @param {Slot} slot @param {Owners} owners */
function nameAndKind(slot, owners) {
    const {kind, path} = owners.identify(slot.sector);
    if (path) return [path.split("/").pop() || "/", kind];
    if (kind) return [kind, kind];
    if (!owners.layout.root) return ["", ""];
    return [owners.extents.length ? "(no file)" : "(unknown)", slot.kind ?? ""];
}

/** @param {Slot} slot @param {string} policy */
function meritText(slot, policy) {
    if (hasHand(policy)) return `↻${slot.merit}`;
    return !policy || policy === "random" ? "" : String(slot.merit);
}

export class SlotGrid {
    /** @type {HTMLElement[]} */ cells = [];

    /**
     * @param {HTMLElement} grid
     * @param {number} slotCount
     * @param {string} policy
     */
    constructor(grid, slotCount, policy) {
        this.policy = policy;
        this.grid = grid;
        grid.replaceChildren();
        this.#growTo(slotCount);
    }

    /** A student's cache shows its size only by filling. @param {number} count */
    #growTo(count) {
        while (this.cells.length < count) {
            const cell = this.grid.appendChild(document.createElement("li"));
            for (const part of PARTS)
                cell.appendChild(document.createElement("span")).className = part;
            this.cells.push(cell);
        }
    }

    /**
     * @param {State} state
     * @param {Owners} owners
     * @param {number | undefined} touched
     */
    show(state, owners, touched) {
        this.#growTo(state.slots.length);
        this.cells.forEach((cell, index) => {
            const slot = state.slots[index],
                isHand = index === state.hand && hasHand(this.policy);
            const texts = [`${isHand ? "▶" : "#"}${index}`];
            if (slot) {
                const [name, kind] = nameAndKind(slot, owners);
                texts.push(
                    String(slot.sector),
                    name,
                    SHORT_KINDS[kind] ?? kind,
                    `${LETTERS[slot.look] ?? ""} ${meritText(slot, this.policy)}`,
                );
            }
            // Most slots are as they were, and to leave those alone saves laying them out again.
            PARTS.forEach((_, part) => {
                const span = cell.children[part],
                    text = texts[part] ?? "";
                if (span.textContent !== text) span.textContent = text;
            });
            cell.className = ["slot", slot?.look, isHand && "hand", index === touched && "touched"]
                .filter(Boolean)
                .join(" ");
            cell.title = slot ? `sector ${slot.sector}: ${owners.describe(slot.sector)}` : "empty";
        });
    }
}
