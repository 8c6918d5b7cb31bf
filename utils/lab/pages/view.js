// Plays a trace, as viewer.py has condensed it. Names reach the page only through textContent.
"use strict";

const byId = id => document.getElementById(id);
const trace = JSON.parse(byId("trace").textContent);
const [, , , slotCount, diskSectors, policy] = trace.start[0];
const steps = trace.steps;
const isCommand = ([kind]) => kind === "read" || kind === "write" || kind === "flush";

// The number of ITEMS at the start that PASS, given that they all come first.
function countWhile(items, passes) {
    let low = 0;
    for (let high = items.length; low < high;) {
        const middle = (low + high) >> 1;
        if (passes(items[middle])) low = middle + 1; else high = middle;
    }
    return low;
}

// ---- Files, as they were at power-off ----

const PATH_PARTS_MAX = 12;
const names = new Map(trace.name.map(([, , directory, inode, name]) => [inode, {directory, name}]));
const extents = trace.owns.map(([, , inode, first, count]) => ({inode, first, count}))
    .sort((a, b) => a.first - b.first);
const root = extents[0]?.inode;

function pathOf(inode) {
    const parts = [];
    for (; names.has(inode) && parts.length < PATH_PARTS_MAX; inode = names.get(inode).directory)
        parts.unshift(names.get(inode).name);
    return (inode === root ? "" : parts.length ? "…" : `inode ${inode}`) + "/" + parts.join("/");
}

function ownerOf(sector) {
    if (sector < root) return sector === 0 ? "superblock" : "free map or journal";
    const extent = extents[countWhile(extents, each => each.first <= sector) - 1];
    return extent && sector < extent.first + extent.count ? pathOf(extent.inode) : "";
}

// ---- The cache's state after any number of steps ----

const SNAPSHOT_PERIOD = 2048;
const snapshots = [{at: 0, slots: Array(slotCount).fill(null), hand: 0, hit: 0, miss: 0, evict: 0}];
const LOOKS = {miss: "clean", "read-along": "unread", "read-ahead": "unread", dirty: "dirty",
               pin: "pinned", "write-back": "clean"};

function advance(state) {
    const step = steps[state.at++], [kind, , sector, index, hand, merit] = step;
    if (isCommand(step) || kind === "mark") return;
    const old = state.slots[index]?.look;
    const look = LOOKS[kind] ?? (kind === "hit" && old === "unread" ? "clean" : old);
    state.slots[index] = kind === "evict" || kind === "drop" ? null : {sector, merit, look};
    state.hand = hand;
    if (kind in state) state[kind]++;
}

function stateAt(at) {
    const copy = state => ({...state, slots: [...state.slots]});
    const state = copy(snapshots[Math.min(Math.floor(at / SNAPSHOT_PERIOD), snapshots.length - 1)]);
    while (state.at < at) {
        advance(state);
        if (state.at === snapshots.length * SNAPSHOT_PERIOD) snapshots.push(copy(state));
    }
    return state;
}

function describe(step) {
    const [kind, microseconds, sector, second, ok, modelled] = step;
    const start = `${(microseconds / 1000).toFixed(2)} ms: ${kind}`;
    if (kind === "mark") return `${start} "${step[2]}"`;
    if (!isCommand(step)) return `${start}, slot ${second}, sector ${sector}  ${ownerOf(sector)}`;
    const place = kind === "flush" ? "" : ` of ${second} sectors from ${sector}`;
    return start + place + (modelled ? `, modelled as ${(modelled / 1e6).toFixed(2)} ms` : "") +
        (ok ? "" : ", failed");
}

const cells = snapshots[0].slots.map(() => byId("slots").appendChild(document.createElement("div")));

function showCache(state) {
    const step = steps[state.at - 1], touched = step && !isCommand(step) ? step[3] : -1;
    state.slots.forEach((slot, index) => {
        const owner = slot ? ownerOf(slot.sector) : "";
        const merit = !slot ? "" : policy !== "clock" || slot.merit > 6 ? slot.merit
            : "•".repeat(slot.merit);
        const name = owner.split("/").pop() || owner;
        cells[index].textContent = slot ? `${slot.sector}\n${name}\n${merit}` : "";
        cells[index].title = `slot ${index} ${owner}`;
        cells[index].className = ["slot", slot?.look, index === touched && "touched",
                                  index === state.hand && policy === "clock" && "hand"]
            .filter(Boolean).join(" ");
    });
    byId("counts").textContent = `${slotCount} slots, ${policy}: ${state.hit} hits, ` +
        `${state.miss} misses, ${state.evict} evictions`;
    byId("event").textContent = `${state.at} of ${steps.length}` + (step ? `    ${describe(step)}` : "");
}

// ---- The head over time ----

const commands = steps.filter(isCommand);
const reach = [...commands.map(([, , first, count]) => first + count),
               ...extents.map(({first, count}) => first + count)].reduce((a, b) => Math.max(a, b), 1);
const head = byId("head"), PLOT = {left: 130, top: 20, width: 1960, height: 335};
const firstTime = steps[0]?.[1] ?? 0, duration = (steps.at(-1)?.[1] ?? 0) - firstTime || 1;
const xOf = time => PLOT.left + PLOT.width * (time - firstTime) / duration;
const yOf = sector => PLOT.top + PLOT.height * (1 - sector / reach);

function drawHead() {
    const pen = head.getContext("2d");
    pen.font = "22px sans-serif";
    pen.textAlign = "right";
    for (const part of [0, 0.25, 0.5, 0.75, 1]) {
        pen.fillText(Math.round(reach * part), PLOT.left - 14, yOf(reach * part) + 8);
        if (part > 0)
            pen.fillText(`${((firstTime + duration * part) / 1000).toFixed(1)} ms`,
                         xOf(firstTime + duration * part), head.height - 10);
    }
    pen.fillText("sector", PLOT.left - 14, head.height - 10);
    pen.strokeStyle = "#bbb";
    pen.beginPath();
    for (const [kind, time, first] of commands)
        if (kind !== "flush") pen.lineTo(xOf(time), yOf(first));
    pen.stroke();
    for (const [kind, time, first, count] of commands) {
        pen.fillStyle = {read: "#0072b2", write: "#d55e00", flush: "#0002"}[kind];
        const [top, bottom] = kind === "flush" ? [reach, 0] : [first + count, first];
        pen.fillRect(xOf(time) - 3, yOf(top) - 2, 6, yOf(bottom) - yOf(top) + 4);
    }
    return pen.getImageData(0, 0, head.width, head.height);
}
const headPicture = drawHead();

function showCursor(at) {
    const pen = head.getContext("2d");
    pen.putImageData(headPicture, 0, 0);
    pen.fillStyle = "#1d1d1f";
    pen.fillRect(xOf(steps[at - 1]?.[1] ?? firstTime) - 1, 0, 3, PLOT.top + PLOT.height);
}

// Where in the canvas a mouse event is, from 0 to 1 each way.
const fractions = mouse => [mouse.offsetX / mouse.target.clientWidth,
                            mouse.offsetY / mouse.target.clientHeight];

head.onclick = mouse => {
    const x = fractions(mouse)[0] * head.width;
    goTo(countWhile(steps, step => xOf(step[1]) <= x));
};

// ---- The disk by file ----

const MAP_ROWS = 6, FILES_LISTED = 16;
const rowSectors = Math.ceil(reach / MAP_ROWS);

function drawMap() {
    const map = byId("map"), pen = map.getContext("2d"), sizes = new Map();
    for (const {inode, count} of extents) sizes.set(inode, (sizes.get(inode) ?? 0) + count);
    const ranked = [...sizes].sort((a, b) => b[1] - a[1]);
    const colours = new Map(ranked.map(([inode], rank) => [inode, `hsl(${205 + rank * 137.5} 60% 58%)`]));
    const paint = (first, count, colour) => {
        const width = map.width / rowSectors, height = map.height / MAP_ROWS;
        pen.fillStyle = colour;
        for (let row = Math.floor(first / rowSectors); row * rowSectors < first + count; row++)
            pen.fillRect((first - row * rowSectors) * width, row * height, Math.max(count * width, 1),
                         height - 4);
    };
    paint(0, reach, "#eee");
    paint(0, root ?? 0, "#777");
    for (const {inode, first, count} of extents) paint(first, count, colours.get(inode));
    for (const [inode, size] of ranked.slice(0, FILES_LISTED)) {
        const item = byId("files").appendChild(document.createElement("li"));
        item.textContent = `${pathOf(inode)} (${size})`;
        item.style.borderLeft = `1.1rem solid ${colours.get(inode)}`;
    }
    byId("scale").textContent = extents.length
        ? `The first ${reach} of ${diskSectors} sectors, at power-off. Point at one for its owner.`
        : "There is no map, since the run did not end with a clean power-off.";
    map.onmousemove = mouse => {
        const [x, y] = fractions(mouse);
        const sector = Math.floor(y * MAP_ROWS) * rowSectors + Math.floor(x * rowSectors);
        byId("pointed").textContent = `sector ${sector}: ${ownerOf(sector) || "free"}`;
    };
}

// ---- Controls ----

let current = 0, timer = null;

function goTo(at) {
    current = byId("position").value = Math.max(0, Math.min(at, steps.length));
    showCache(stateAt(current));
    showCursor(current);
    if (current === steps.length) setPlaying(false);
}

function setPlaying(plays) {
    const speed = Number(byId("speed").value), stride = Math.ceil(speed / 40);
    clearInterval(timer);
    timer = plays ? setInterval(() => goTo(current + stride), 1000 * stride / speed) : null;
    byId("play").textContent = plays ? "Pause" : "Play";
}

byId("position").max = steps.length;
byId("position").oninput = input => goTo(Number(input.target.value));
byId("speed").onchange = () => setPlaying(timer !== null);
byId("back").onclick = () => goTo(current - 1);
byId("step").onclick = () => goTo(current + 1);
byId("play").onclick = () => {
    if (current === steps.length) goTo(0);
    setPlaying(timer === null);
};
document.onkeydown = key => {
    const button = {ArrowLeft: "back", ArrowRight: "step", " ": "play"}[key.key];
    if (!button || key.target.id === "speed" || key.altKey || key.metaKey) return;
    key.preventDefault();
    byId(button).click();
};

drawMap();
goTo(parseInt(location.hash.slice(1)) || 0);
