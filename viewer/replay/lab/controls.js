// The lab's controls. They follow the page's step and selection, and turn what the reader asks for into acts.
// An act holds from the next step on, so all that the page has shown so far stays true.

import { byId, html, replaceOptions } from "../page/elements.js";
import { isOn } from "../page/view-panel.js";
import { formatNumber } from "../text/formatting.js";
import { fullName, shortName } from "./agents.js";
import { droppable } from "./messages.js";
import { describeMessage } from "./wording.js";

const MAX_MESSAGES = 300; // in the list to choose from
const HOUR = 3600;

export class Controls {
  constructor(page, onAct) {
    Object.assign(this, { page, picked: [], messages: [] });
    const number = (id) => byId(id).valueAsNumber;
    const ofAgents = (act) => ({ act, round: this.nextStep, agents: this.agents(), rounds: number("lab-rounds") });
    const acts = {
      loss: () => ({ act: "loss", round: this.nextStep, loss: Number((number("lab-loss") / 100).toPrecision(12)) }),
      crash: () => ({ act: "crash", round: this.nextStep, agents: this.agents() }),
      restart: () => ofAgents("restart"),
      partition: () => ofAgents("partition"),
      drop: () => ({ act: "drop", ...this.messages[byId("lab-message").selectedIndex] }),
      outage: () => {
        const start_s = page.replay.secondsAt(this.nextStep);
        return { act: "outage", agents: this.agents(), start_s, end_s: start_s + HOUR * number("lab-hours") };
      },
    };
    for (const form of byId("lab-controls").querySelectorAll("form")) {
      form.onsubmit = (event) => {
        event.preventDefault();
        onAct(acts[event.submitter.value]());
      };
    }
    for (const input of this.settings) {
      input.onchange = () => {
        const value = input.type === "number" ? input.valueAsNumber : input.value;
        if (input.reportValidity()) onAct({ act: input.name, value });
      };
    }
    byId("lab-controls").addEventListener("focusin", () => page.player.playing && page.player.pause());
    byId("picture").addEventListener("click", ({ shiftKey }) => (this.adding = shiftKey), true);
  }

  get settings() {
    return byId("lab-settings").querySelectorAll("[name]");
  }

  get nextStep() {
    return this.page.player.step + 1;
  }

  /** The full names of the agents that were clicked, or else of those that were typed. */
  agents() {
    const text = byId("lab-agents").value;
    if (text === this.picked.map(shortName).join(", ")) return this.picked;
    return text
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean)
      .map((name) => fullName(this.page.run.entities, name));
  }

  open({ data, settings }) {
    this.data = data;
    this.showSettings(settings);
    byId("lab-transport").parentNode.hidden = data.compare || data.runs.every(({ softState }) => softState);
  }

  showSettings(settings) {
    for (const input of this.settings) input.value = settings[input.name];
  }

  /** Brings the controls in line with the page. */
  show() {
    const { replay, player, inspector, run } = this.page;
    if (player.replay !== replay) return; // the page is still opening it
    const mode = replay.secondsAt ? "periods" : replay.period ? "later" : "rounds";
    if (mode !== this.mode) this.showParts((this.mode = mode));
    byId("lab-from").textContent =
      mode === "periods"
        ? `From ${replay.stepLabel(Math.min(this.nextStep, replay.last))}`
        : `From round ${formatNumber(this.nextStep)}`;
    if (run !== this.run) this.suggestStations((this.run = run));
    const { subject } = inspector.selection;
    if (subject && subject !== this.subject) this.pick(subject);
    this.subject = subject;
    const recorded = mode === "rounds" && this.data.runs.find((one) => !one.period && one.label === run.label);
    const wanted = [recorded, player.playing ? null : player.step, subject, isOn("routine")];
    if (wanted.some((part, index) => part !== this.listed?.[index])) this.listMessages(...(this.listed = wanted));
  }

  /** Shows the parts of a mode. The buttons of the others are disabled too, or Enter in a field would press one. */
  showParts(mode) {
    for (const part of byId("lab").querySelectorAll("[data-mode]")) {
      part.hidden = part.disabled = !part.dataset.mode.includes(mode);
    }
  }

  suggestStations({ entities }) {
    const ids = entities.filter(({ role }) => role === "station").map(({ id }) => id);
    replaceOptions(byId("lab-agents").list, ids);
  }

  pick({ role, id }) {
    this.picked = [...new Set([...(this.adding ? this.agents() : []), `${role}:${id}`])];
    this.adding = false;
    byId("lab-agents").value = this.picked.map(shortName).join(", ");
  }

  listMessages(recorded, round, subject, routine) {
    const all = recorded && round !== null ? droppable(recorded, round, subject, routine) : [];
    this.messages = all.slice(0, MAX_MESSAGES);
    const options = this.messages.map((message) => html("option", {}, describeMessage(message)));
    const more = all.length - options.length;
    if (more) options.push(html("option", { disabled: "" }, `${formatNumber(more)} more: click an agent for its own`));
    if (!all.length)
      options.push(html("option", {}, round === null ? "Pause to pick a message" : "No message in this round"));
    byId("lab-message").replaceChildren(...options);
    byId("lab-drop").disabled = !all.length;
  }
}
