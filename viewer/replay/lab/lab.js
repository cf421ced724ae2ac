// The lab: keeps the list of acts, has the server run them, and shows each answer on the page.
//
// `acts` are those that the reader has made, and `shown` is the last answer, which may be to an earlier list.

import { byId, html } from "../page/elements.js";
import { Page, prefersStill } from "../page/page.js";
import { replayOf } from "../replay.js";
import { capitalised } from "../text/formatting.js";
import { crashedBefore, whyNoPart } from "./agents.js";
import { Controls } from "./controls.js";
import { requestPage, requestRun } from "./server.js";
import { describeAct, describeProgress, describeWarnings } from "./wording.js";

export class Lab {
  constructor() {
    this.page = new Page(() => this.controls.show());
    this.controls = new Controls(this.page, (act) => this.add(act));
    this.storageKey = `cellcache lab ${byId("lab").dataset.scenario}`;
    this.acts = JSON.parse(sessionStorage.getItem(this.storageKey)) ?? [];
    byId("lab-retry").onclick = () => this.run();
    byId("save-scenario").onclick = () => download(new Blob([this.shown.scenario]), `${this.shown.name}-lab.toml`);
    byId("save-page").onclick = () => this.savePage();
  }

  /** Adds an act, and runs it. To restart agents that have crashed brings them back. */
  add(asked) {
    const { runs } = this.shown.data;
    const idle = asked.round && asked.agents?.map((name) => whyNoPart(runs, name)).find(Boolean);
    if (idle) return this.say(`Refused: ${idle}`, { busy: byId("lab").ariaBusy === "true", failed: true });
    const dead = crashedBefore(this.acts, asked.round);
    const returning = asked.act === "restart" ? asked.agents.filter((name) => dead.has(name)) : [];
    const act = returning.length ? { act: "return", round: asked.round, agents: returning } : asked;
    this.acts = [...this.acts, act];
    this.page.inspector.close();
    if (!isSetting(act)) this.page.player.takeFocus();
    this.run(act);
  }

  undo(act) {
    const rest = this.acts.filter((other) => other !== act);
    const hasUse = (one) => one.act !== "return" || one.agents.some((name) => crashedBefore(rest, one.round).has(name));
    this.acts = rest.filter(hasUse);
    this.page.player.takeFocus();
    this.run();
  }

  /** Asks for the run of the present acts, in place of any earlier request. A refused act is taken back. */
  async run(added, refusal) {
    this.request?.abort();
    const { signal } = (this.request = new AbortController());
    const { acts } = this;
    const onProgress = (now) => this.say(refusal ?? describeProgress(now), { busy: true, failed: Boolean(refusal) });
    this.listActs();
    onProgress();
    try {
      const answer = await requestRun(acts, signal, onProgress);
      if (signal.aborted) return;
      this.show({ ...answer, acts }, added);
      this.say(refusal ?? describeWarnings(answer.warnings), { failed: Boolean(refusal) });
    } catch (error) {
      if (signal.aborted) return;
      const refused = acts[error.refused];
      if (refused) this.takeBack(refused, `Refused "${describeAct(refused)}": ${error.message}`);
      else this.fail(error);
    }
  }

  /** Removes a refused act. The others are run, unless they are those that the page shows. */
  takeBack(refused, why) {
    const acts = (this.acts = this.acts.filter((act) => act !== refused));
    if (JSON.stringify(acts) !== JSON.stringify(this.shown?.acts)) return this.run(undefined, why);
    this.controls.showSettings(this.shown.settings);
    this.listActs();
    this.say(why, { failed: true });
  }

  fail({ message }) {
    this.say(capitalised(message), { failed: true, retry: true });
    if (!this.shown) byId("headline").textContent = "There is no run to show.";
  }

  /** Opens an answer where the page stands, with the replay that it replaces for comparison. */
  show(answer, added) {
    const { page } = this;
    const [before, step] = [page.replay, page.player.step];
    const isNew = JSON.stringify(answer.acts) !== JSON.stringify(this.shown?.acts);
    this.shown = answer;
    byId("about").firstChild.textContent = answer.title;
    byId("sizes").textContent = answer.sizes;
    this.controls.open(answer);
    const replay = samePart(replayOf(answer.data), before);
    if (before && replay.unit === before.unit) replay.earlier = isNew ? curvesOf(before) : before.earlier;
    page.open(replay, step);
    if (added && !isSetting(added) && !prefersStill()) page.player.playFrom(page.player.step);
    for (const id of ["save-scenario", "save-page"]) byId(id).disabled = false;
    document.body.removeAttribute("aria-busy");
    this.listActs();
  }

  listActs() {
    sessionStorage.setItem(this.storageKey, JSON.stringify(this.acts));
    const items = this.acts.map((act) => {
      const text = describeAct(act);
      const undo = html("button", { "aria-label": `Undo: ${text}`, title: "Undo" }, "×");
      undo.onclick = () => this.undo(act);
      const waits = !this.shown?.acts.includes(act);
      return html("li", waits ? { class: "waiting", title: "Not in the run that is shown" } : {}, text, undo);
    });
    byId("lab-acts").replaceChildren(...items);
  }

  say(text, { busy = false, failed = false, retry = false }) {
    byId("lab").ariaBusy = busy;
    byId("lab-status").textContent = byId("lab-status").title = text;
    byId("lab-status").classList.toggle("alarm", failed);
    byId("lab-retry").hidden = !retry;
  }

  async savePage() {
    const { acts, name } = this.shown;
    await requestPage(acts).then(
      (page) => download(page, `${name}-lab.html`),
      (error) => this.fail(error),
    );
  }
}

/** Whether an act holds for the whole run, as a transport or a seed does. */
const isSetting = (act) => "value" in act;

/** The rounds of the period that `before` shows, if it shows one and the new run has them; else the whole run. */
function samePart(whole, before) {
  if (before?.period === undefined) return whole;
  const [, frame] = before.replayLink().target();
  return whole.replayLink?.(frame).target?.()[0] ?? whole;
}

/** What the chart needs of a replay, so that the rest of it can be freed. */
function curvesOf({ runs, measures, last }) {
  return {
    last,
    labels: runs.map(({ label }) => label),
    measures: measures.map(({ key, curves }) => ({ key, curves })),
  };
}

function download(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
