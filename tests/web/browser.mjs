// browser.mjs: serves build/web on loopback, and drives it in a headless browser.
import assert from "node:assert/strict";
import {execFileSync, spawn} from "node:child_process";
import {once} from "node:events";
import {mkdtempSync, rmSync} from "node:fs";
import {createRequire} from "node:module";
import {tmpdir} from "node:os";
import {join} from "node:path";
import {after, before, test} from "node:test";

const playwright = createRequire(import.meta.url)("playwright-core");

export const BUILD = process.env.ADZUKI_BUILD;
const PATIENCE_MS = 60_000; // Only a hang takes this long.
const NO_HOSTS = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1";
/** By the name of the program. Neither may look up any host. */
const BROWSERS = {
    chromium: [playwright.chromium, {args: ["--disable-gpu", "--disable-quic", NO_HOSTS]}],
    "firefox-esr": [playwright._bidiFirefox, {firefoxUserPrefs: {"network.dns.disabled": true}}],
};

export const adzukifs = (...words) =>
    execFileSync(join(BUILD, "bin", "adzukifs"), words, {encoding: "utf8"});

/** Gives the same numbers below LIMIT on every run. */
export const seeded = seed => limit => (seed = (seed * 48271) % 0x7fffffff) % limit;

/** Calls LOOK until what it gives matches PATTERN, and returns that. */
export async function until(look, pattern) {
    for (const deadline = Date.now() + PATIENCE_MS; ; ) {
        const seen = await look();
        if (pattern.test(seen)) return seen;
        assert.ok(Date.now() < deadline, `waited in vain, and last saw:\n${seen}`);
        await new Promise(resume => setTimeout(resume, 20));
    }
}

export class Tab {
    constructor(page) {
        this.page = page;
    }

    text(id) {
        return this.page.textContent(`#${id}`);
    }

    says(id, pattern) {
        return until(() => this.text(id), pattern);
    }

    /** The terminal's visible lines. */
    async screen() {
        const rows = await this.page.locator(".xterm-rows > div").allTextContents();
        return rows
            .map(row => row.replaceAll("\u00a0", " ").trimEnd())
            .join("\n")
            .trimEnd();
    }

    async awaitPrompt() {
        await this.says("status", /^Running/);
        await this.shows(/adzuki>$/);
    }

    shows(pattern) {
        return until(() => this.screen(), pattern);
    }

    /** Waits until the page has finished what a button began. */
    idle() {
        return until(() => this.page.getAttribute("#boot", "aria-disabled"), /false/);
    }

    async cutAndBoot() {
        await this.press("Pull the plug");
        await this.press("Boot again");
        await this.awaitPrompt();
        return this.text("recovered");
    }

    async reload() {
        await this.page.reload();
        await this.awaitPrompt();
    }

    async perform(experiment) {
        await this.idle();
        await this.press(experiment);
        await this.idle();
    }

    async upload(path) {
        await this.idle();
        const [chooser] = await Promise.all([
            this.page.waitForEvent("filechooser"),
            this.press("upload"),
        ]);
        await chooser.setFiles(path);
    }

    /** Goes through the events from the first, by the button ID, and returns their words. */
    eventsBy(id) {
        return this.page.$eval(`#${id}`, button => {
            const found = [];
            const slider = document.getElementById("position");
            slider.value = 0;
            slider.dispatchEvent(new Event("input"));
            for (;;) {
                button.click();
                const text = document.getElementById("event").textContent;
                if (text.startsWith("There is no") || text === found.at(-1)) return found;
                found.push(text);
            }
        });
    }

    /** Whether the whole of each element is on the screen. */
    sees(selector) {
        return this.page.$$eval(selector, all =>
            all.map(each => {
                const {top, bottom, height} = each.getBoundingClientRect();
                return height > 0 && top >= 0 && bottom <= innerHeight;
            }),
        );
    }

    /** Types LINE, and returns what it printed. */
    async shell(line) {
        const token = `<${Tab.lines++}>`;
        await this.page.focus(".xterm-helper-textarea");
        await this.paste(`clear; ${line}; echo '${token}'\r`);
        const text = await this.shows(new RegExp(`(?<!')${token}$`, "m"));
        return text.slice(0, text.lastIndexOf(token));
    }

    paste(text) {
        return this.page.$eval(
            ".xterm-helper-textarea",
            (area, text) => {
                const clipboardData = {getData: () => text};
                area.dispatchEvent(Object.assign(new Event("paste"), {clipboardData}));
            },
            text,
        );
    }

    /** Opens the drawer that LOCATOR's element lies in, if there is one and it is shut. */
    async reveal(locator) {
        const drawer = this.page.locator("details:not([open])", {has: locator});
        if (await drawer.count()) await drawer.locator("summary").click();
        return locator;
    }

    async press(name) {
        const button = this.page.getByRole("button", {name, includeHidden: true});
        await (await this.reveal(button)).click();
    }

    async restartWith(options) {
        for (const [name, value] of Object.entries(options))
            await (await this.reveal(this.page.locator(`[name=${name}]`))).selectOption(value);
        await this.page.click("#boot");
        await this.says("status", new RegExp(`^Running.*${Object.entries(options)[0].join("=")}`));
        await this.awaitPrompt();
    }

    /** Each slot's number, sector, name, kind, and flags and merit. */
    slots() {
        return this.page.$$eval(".slot", cells =>
            cells.map(cell => [...cell.children].map(part => part.textContent)),
        );
    }

    async partsOf(name) {
        const parts = (await this.slots()).flatMap(slot => (slot[2] === name ? [slot[3]] : []));
        return parts.sort().join(" ");
    }

    /** OUTPUT has what the shell's `cache` printed. */
    async assertSlotsAre(output, count) {
        const expected = [...output.matchAll(/(>?) +(\d+): +(\d+) (\d+) (.)(.).(.)/g)].map(
            ([, hand, slot, sector, merit, dirty, pinned, ahead]) => {
                const letter = [pinned, dirty, ahead].find(flag => flag !== ".") ?? "";
                return `${hand ? "▶" : "#"}${slot} ${sector} ${letter} ↻${merit}`;
            },
        );
        const shown = (await this.slots()).map(slot => `${slot[0]} ${slot[1]} ${slot[4]}`);
        assert.deepEqual([shown.length, shown], [count, expected]);
    }

    async download(path) {
        const [file] = await Promise.all([
            this.page.waitForEvent("download"),
            this.press("Download"),
        ]);
        await file.saveAs(path);
        return path;
    }

    static lines = 0;
}

export class Site {
    async start(program = "chromium") {
        this.folder = mkdtempSync(join(tmpdir(), "adzuki-test-"));
        this.server = spawn(
            process.env.PYTHON,
            ["-m", "utils.run.web.serve", join(BUILD, "web"), "0"],
            {stdio: ["ignore", "pipe", "inherit"]},
        );
        process.on("exit", () => this.server.kill());
        this.url = /http\S+/.exec(await once(this.server.stdout, "data"))[0];
        const [kind, options] = BROWSERS[program];
        const executablePath = String(execFileSync("sh", ["-c", `command -v ${program}`])).trim();
        this.browser = await kind.launch({executablePath, ...options});
    }

    async stop() {
        await this.browser?.close();
        this.server.kill();
        rmSync(this.folder, {recursive: true});
    }

    /**
     * Gives USE a function that opens tabs in a new profile. Afterwards, none may have thrown, or
     * have asked another site for anything.
     */
    async visit(use) {
        const context = await this.browser.newContext({viewport: {width: 1280, height: 800}}),
            faults = [];
        context.setDefaultTimeout(PATIENCE_MS);
        context.on("weberror", error => faults.push(error.error().stack));
        context.on("request", request => {
            const url = request.url().replace("blob:", "");
            if (!url.startsWith(this.url) && !url.startsWith("data:")) faults.push(url);
        });
        const open = async ({boots = true, path = ""} = {}) => {
            const tab = new Tab(await context.newPage());
            await tab.page.goto(this.url + path);
            if (boots) await tab.awaitPrompt();
            return tab;
        };
        try {
            await use(open, context);
        } finally {
            await context.close();
            assert.deepEqual(faults, []);
        }
    }
}

/** VISIT makes a test of one visit to the site. GOAL is make's, for the line that replays it. */
export function siteForTests(goal) {
    const site = new Site();
    before(() => site.start());
    after(() => site.stop());
    const visit = (name, use) =>
        test(name, context =>
            site.visit(use).catch(error => {
                context.diagnostic(`replay: make ${goal} TEST="${name}"`);
                throw error;
            }),
        );
    return {site, visit, inFolder: name => join(site.folder, name)};
}
