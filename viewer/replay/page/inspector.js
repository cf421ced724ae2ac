// The inspector: a panel with the details of the entity that was clicked or named.
//
// A run's `details` may have an `alarm`, a `question` as `{ text, role }`, its `answer`, and `sections`. Each of those
// has an `id`, a `title`, and a `text`, `lines`, or the `entities` that it names.

import { capitalised, formatNumber } from "../text/formatting.js";
import { byId, html, replaceOptions } from "./elements.js";
import { isOn } from "./view-panel.js";

const MAX_NAMES = { holds: 1000, other: 40 };
const GAP = 18; // between a finger and the inspector

const nameOf = ({ role, id }) => (role === "scheduler" ? "the scheduler" : `${role} ${id}`);

/** Text as it is compared: without case, spare blanks, or the difference between "station:s3" and "station s3". */
const folded = (text) =>
  text
    .normalize()
    .toLowerCase()
    .replace(/[\s:]+/g, " ")
    .trim();

/** The entity that a text names, by role and id or by id alone. An exact spelling comes first. */
export function named(entities, text) {
  for (const form of [(one) => one, folded]) {
    const wanted = form(text);
    const found =
      entities.find((one) => form(nameOf(one)) === wanted || form(`${one.role}:${one.id}`) === wanted) ??
      entities.find(({ id }) => form(id) === wanted);
    if (found) return found;
  }
  return undefined;
}

export class Inspector {
  constructor({ onChange }) {
    Object.assign(this, { onChange, element: byId("inspector"), selection: {} });
    byId("close").onclick = () => this.close();
    byId("inspect").onclick = ({ target }) => {
      if (!this.element.hidden) return this.close();
      this.open({}, target.getBoundingClientRect().bottom);
      byId("agent").focus();
    };
    byId("agent").oninput = ({ target: { value } }) => {
      this.selection = { subject: named(this.run.entities, value) };
      byId("other").value = "";
      this.refresh();
    };
    byId("other").oninput = ({ target: { value } }) => {
      const candidates = this.run.entities.filter(({ role }) => role === this.question?.role);
      this.selection = { ...this.selection, other: named(candidates, value)?.id ?? (value.trim() || undefined) };
      this.refresh();
    };
  }

  selectRun(run) {
    Object.assign(this, { run, suggested: {} });
    this.refresh();
  }

  /** Opens on a selection. `y` is where in the window it was made: a narrow page opens on the roomier side of that. */
  open(selection, y) {
    const below = y < innerHeight / 2;
    const edge = below ? `--top: ${y + GAP}px` : `--bottom: ${innerHeight - y + GAP}px`;
    this.element.style.cssText = `${edge}; --max-height: ${(below ? innerHeight - y : y) - 2 * GAP}px`;
    this.reveal(true);
    this.element.scrollTop = 0;
    this.select(selection);
  }

  close() {
    if (this.element.contains(document.activeElement)) byId("inspect").focus({ preventScroll: true });
    this.reveal(false);
    this.select({});
  }

  reveal(shown) {
    this.element.hidden = !shown;
    byId("inspect").ariaExpanded = shown;
  }

  select(selection) {
    this.selection = selection;
    byId("agent").value = selection.subject ? nameOf(selection.subject) : "";
    byId("other").value = selection.other ?? "";
    this.refresh();
  }

  refresh() {
    this.show();
    this.onChange();
  }

  show() {
    if (this.element.hidden) return;
    const { subject } = this.selection;
    const details = subject && this.run.details(this.selection, { routine: isOn("routine") });
    const { alarm, question, answer = "", sections = [] } = details ?? {};
    const typed = byId("agent").value.trim();
    const hint = typed ? `Nobody here is called “${typed}”` : "Type a name, or click in the view";
    this.question = question;
    byId("selected").textContent = details ? capitalised(nameOf(subject)) : hint;
    byId("question").hidden = !question;
    byId("question").firstChild.textContent = question?.text ?? "";
    byId("answer").textContent = answer;
    this.suggest("agent");
    if (question) this.suggest("other", question.role);
    const parts = sections.flatMap((section) => [html("h3", {}, section.title), this.body(section, question)]);
    byId("details").replaceChildren(alarm ? html("p", { class: "alarm" }, alarm) : "", ...parts);
  }

  /** Fills an input's suggestions with the ids of a role, or with the names of all entities. */
  suggest(input, role = "anyone") {
    if (this.suggested[input] === role) return;
    this.suggested[input] = role;
    const { entities } = this.run;
    const names =
      role === "anyone" ? entities.map(nameOf) : entities.filter((one) => one.role === role).map(({ id }) => id);
    replaceOptions(byId(input).list, names);
    byId(input).placeholder = names[0] ?? "";
  }

  body({ id, text, lines, entities }, question) {
    if (lines?.length) return html("ol", { id }, ...lines.map((line) => html("li", {}, line)));
    if (!entities?.length) return html("p", { id }, text ?? "none");
    const buttons = entities.slice(0, MAX_NAMES[id] ?? MAX_NAMES.other).map((entity) => {
      const button = html("button", { class: "name" }, entity.id);
      button.onclick = () => {
        this.select(entity.role === question?.role ? { ...this.selection, other: entity.id } : { subject: entity });
        byId("close").focus(); // the button itself is gone, and the answer is at the top
      };
      return button;
    });
    const left = entities.length - buttons.length;
    return html("p", { id }, ...buttons, left ? `and ${formatNumber(left)} more` : "");
  }
}
