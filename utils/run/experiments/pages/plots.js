// plots.js: draws the disk: its commands, and which file lies where.

/** @import {Step} from "./history.js" */
/** @import {Owners} from "./owners.js" */

const MARGIN = {left: 52, right: 8, top: 14, bottom: 20};
const MAP_ROWS = 4,
    FILES_LISTED = 12;

/** The colours of style.css, which are those of the light or the dark scheme. */
function currentColours() {
    const style = getComputedStyle(document.documentElement);
    const names = ["ink", "muted", "faint", "paper", "panel", "read", "write"];
    return Object.fromEntries(names.map(name => [name, style.getPropertyValue(`--${name}`)]));
}

/**
 * Clears CANVAS, and returns a pen for it that measures in the page's pixels.
 * @param {HTMLCanvasElement} canvas
 */
function penFor(canvas) {
    canvas.width = Math.max(canvas.clientWidth * devicePixelRatio, 1);
    canvas.height = Math.max(canvas.clientHeight * devicePixelRatio, 1);
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    return pen;
}

/** The disk's commands: sectors upwards, and from left to right a measure that the caller gives. */
export class CommandPlot {
    /**
     * @param {HTMLCanvasElement} canvas
     * @param {Step[]} commands
     * @param {number[]} places Of each command, along the axis.
     * @param {{from: number, to: number, label: (place: number) => string}} axis
     */
    constructor(canvas, commands, places, axis) {
        this.axis = axis;
        this.colours = currentColours();
        this.pen = penFor(canvas);
        this.width = canvas.clientWidth - MARGIN.left - MARGIN.right;
        this.height = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
        this.reach = commands.reduce((most, step) => Math.max(most, step.sector + step.count), 100);
        this.#drawAxes();
        this.#drawPath(commands, places);
        for (const [at, step] of commands.entries()) this.#drawCommand(step, this.xOf(places[at]));
        /** @type {ImageData | null} */
        this.withoutCursor = null;
    }

    /** @param {number} place */
    xOf(place) {
        const {from, to} = this.axis;
        return MARGIN.left + (this.width * (place - from)) / (to - from || 1);
    }

    /** @param {number} sector */
    #yOf(sector) {
        return MARGIN.top + this.height * (1 - sector / this.reach);
    }

    #drawAxes() {
        const {pen, axis} = this,
            baseline = MARGIN.top + this.height + 16;
        pen.fillStyle = this.colours.muted;
        pen.textAlign = "right";
        pen.fillText("sector", MARGIN.left - 8, baseline);
        for (const part of [0, 0.5, 1]) {
            const sector = Math.round(this.reach * part);
            pen.fillText(String(sector), MARGIN.left - 8, this.#yOf(sector) + 4);
            const place = axis.from + (axis.to - axis.from) * part;
            if (part > 0) pen.fillText(axis.label(place), this.xOf(place), baseline);
        }
    }

    /**
     * The way that the head goes.
     * @param {Step[]} commands
     * @param {number[]} places
     */
    #drawPath(commands, places) {
        this.pen.strokeStyle = this.colours.faint;
        this.pen.beginPath();
        commands.forEach((step, index) => {
            if (step.event !== "flush")
                this.pen.lineTo(this.xOf(places[index]), this.#yOf(step.sector));
        });
        this.pen.stroke();
    }

    /**
     * Each kind has its own shape, as well as its colour.
     * @param {Step} step
     * @param {number} x
     */
    #drawCommand(step, x) {
        const {pen, colours} = this;
        if (step.event === "flush") {
            pen.fillStyle = step.committed ? colours.ink : colours.faint;
            pen.fillRect(x, MARGIN.top, 1, this.height);
            pen.textAlign = "center";
            if (step.committed) pen.fillText("▼", x + 0.5, MARGIN.top - 2);
            return;
        }
        const top = this.#yOf(step.sector + step.count) - 2.5;
        const height = this.#yOf(step.sector) - top + 2.5;
        pen.strokeStyle = step.event === "read" ? colours.read : colours.write;
        pen.fillStyle = step.event === "read" ? colours.paper : colours.write;
        pen.fillRect(x - 2.5, top, 5, height);
        pen.strokeRect(x - 2.5, top, 5, height);
    }

    /** @param {number} place */
    showCursor(place) {
        const pen = this.pen;
        this.withoutCursor ??= pen.getImageData(0, 0, pen.canvas.width, pen.canvas.height);
        pen.putImageData(this.withoutCursor, 0, 0);
        pen.fillStyle = this.colours.ink;
        pen.fillRect(this.xOf(place) - 1, 0, 3, MARGIN.top + this.height);
    }
}

/**
 * Returns the files, the largest first.
 * @param {Owners} owners
 */
function rankFiles(owners) {
    /** @type {Map<number, {inode: number, first: number, size: number}>} */
    const files = new Map();
    for (const {inode, sector, count} of owners.extents) {
        const file = files.get(inode) ?? {inode, first: sector, size: 0};
        file.size += count;
        files.set(inode, file);
    }
    return [...files.values()].sort((a, b) => b.size - a.size);
}

/**
 * Draws the disk in rows, as far as it is used, and lists the regions and the largest files in KEY.
 * Returns the number of sectors drawn, and a function that gives the sector under the mouse.
 * @param {HTMLCanvasElement} canvas
 * @param {HTMLElement} key
 * @param {Owners} owners
 */
export function drawMap(canvas, key, owners) {
    const {journal, root} = owners.layout,
        last = owners.extents.at(-1);
    const reach = last ? last.sector + last.count : root,
        rowSectors = Math.ceil(reach / MAP_ROWS);
    const width = canvas.clientWidth / rowSectors,
        height = canvas.clientHeight / MAP_ROWS;
    const pen = penFor(canvas);

    /**
     * @param {number} first
     * @param {number} count
     * @param {string} colour
     */
    function paint(first, count, colour) {
        pen.fillStyle = colour;
        for (let row = Math.floor(first / rowSectors); row * rowSectors < first + count; row++)
            pen.fillRect(
                (first - row * rowSectors) * width,
                row * height,
                Math.max(count * width, 1),
                height - 2,
            );
    }
    /** @param {string} text @param {string} colour */
    function explain(text, colour) {
        const item = key.appendChild(document.createElement("li"));
        item.textContent = item.title = text;
        item.style.borderColor = colour;
    }

    const {ink, faint, panel} = currentColours();
    key.replaceChildren();
    paint(0, reach, panel);
    paint(0, journal, ink);
    paint(journal, root - journal, faint);
    explain(`superblock, free map (${journal})`, ink);
    explain(`journal (${root - journal}) from ${journal}`, faint);
    explain("free", panel);

    // Steps of the golden angle keep the hues of the largest files far apart.
    const files = rankFiles(owners);
    const ranks = new Map(files.map((file, rank) => [file.inode, rank]));
    /** @param {number} inode */
    const colourOf = inode => `hsl(${205 + 137.5 * (ranks.get(inode) ?? 0)} 60% 58%)`;
    for (const {inode, sector, count} of owners.extents) paint(sector, count, colourOf(inode));
    for (const {inode, first, size} of files.slice(0, FILES_LISTED))
        explain(`${owners.pathOf(inode)} (${size}) from ${first}`, colourOf(inode));

    /** @param {MouseEvent} mouse */
    const sectorAt = mouse =>
        Math.floor(mouse.offsetY / height) * rowSectors + Math.floor(mouse.offsetX / width);
    return {reach, sectorAt};
}
