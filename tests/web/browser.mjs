// browser.mjs: serves build/web on loopback, and drives it in headless Chromium.
import assert from "node:assert/strict";
import {execFileSync, spawn} from "node:child_process";
import {once} from "node:events";
import {mkdtempSync, rmSync} from "node:fs";
import {createRequire} from "node:module";
import {tmpdir} from "node:os";
import {join} from "node:path";

const {chromium} = createRequire(import.meta.url)("playwright-core");

export const BUILD = process.env.ADZUKI_BUILD;
const PATIENCE_MS = 60_000; // Only a hang takes this long.
const FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export const adzukifs = (...words) =>
    execFileSync(join(BUILD, "bin", "adzukifs"), words, {encoding: "utf8"});

/** Calls LOOK until PASSES accepts what it gives, and returns that. */
export async function until(look, passes) {
    for (const deadline = Date.now() + PATIENCE_MS; ; ) {
        const seen = await look();
        if (passes(seen)) return seen;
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
        return until(
            () => this.text(id),
            text => pattern.test(text),
        );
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
        await until(
            () => this.screen(),
            text => text.endsWith("adzuki>"),
        );
    }

    /** Types LINE, and returns what it printed. */
    async shell(line) {
        const token = `<${Tab.lines++}>`;
        await this.page.focus(".xterm-helper-textarea");
        // xterm ignores inserted text while a key is down, and it may have missed one's release.
        await this.page.keyboard.press("Shift");
        await this.page.keyboard.insertText(`clear; ${line}; echo '${token}'`);
        await this.page.keyboard.press("Enter");
        const text = await until(
            () => this.screen(),
            seen => seen.split("\n").includes(token),
        );
        return text.slice(0, text.lastIndexOf(token));
    }

    press(name) {
        return this.page.getByRole("button", {name}).click();
    }

    async restartWith(options) {
        for (const [name, value] of Object.entries(options))
            await this.page.selectOption(`[name=${name}]`, value);
        await this.page.click("#boot");
        await this.says("status", new RegExp(`^Running.*${Object.entries(options)[0].join("=")}`));
    }

    /** Each slot's number, sector, name, kind, and flags and merit. */
    slots() {
        return this.page.$$eval(".slot", cells =>
            cells.map(cell => [...cell.children].map(part => part.textContent)),
        );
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
    async start() {
        this.folder = mkdtempSync(join(tmpdir(), "adzuki-test-"));
        this.server = spawn(
            process.env.PYTHON,
            ["-m", "utils.run.web.serve", join(BUILD, "web"), "0"],
            {stdio: ["ignore", "pipe", "inherit"]},
        );
        process.on("exit", () => this.server.kill());
        this.url = /http\S+/.exec(await once(this.server.stdout, "data"))[0];
        const executablePath = execFileSync("sh", ["-c", "command -v chromium"], {
            encoding: "utf8",
        });
        this.browser = await chromium.launch({executablePath: executablePath.trim(), args: FLAGS});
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
    async visit(use, viewport = {width: 1440, height: 900}) {
        const context = await this.browser.newContext({viewport}),
            faults = [];
        context.setDefaultTimeout(PATIENCE_MS);
        context.on("weberror", error => faults.push(error.error().stack));
        context.on("request", request => {
            if (!request.url().replace("blob:", "").startsWith(this.url))
                faults.push(request.url());
        });
        const open = async ({boots = true} = {}) => {
            const tab = new Tab(await context.newPage());
            await tab.page.goto(this.url);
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
