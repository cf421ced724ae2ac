// The inspector shows a run's dossier on whatever was clicked or named.
//
// A dossier may have an `alarm`, a `question` as `{ text, role }`, its `answer`, and `sections`. Each of those has an
// `id`, a `title`, and a `text`, `lines`, or the `members` that it names.

import { capitalised, whole } from "../text/formatting.js";
import { byId, html, replaceOptions } from "./elements.js";
import { isOn } from "./view-panel.js";

const MOST_NAMES = { holds: 1000, other: 40 };
const GAP = 18; // between a finger and the inspector

const nameOf = ({ role, id }) => (role === "scheduler" ? "the scheduler" : `${role} ${id}`);

export class Inspector {
  constructor({ onChange }) {
    Object.assign(this, { onChange, element: byId("inspector"), choice: {} });
    byId("close").onclick = () => this.close();
    byId("inspect").onclick = ({ target }) => {
      if (!this.element.hidden) return this.close();
      this.open({}, target.getBoundingClientRect().bottom);
      byId("agent").focus();
    };
    byId("agent").oninput = ({ target: { value } }) => {
      const { members } = this.run;
      this.choice = { subject: members.find((one) => nameOf(one) === value) ?? members.find(({ id }) => id === value) };
      byId("other").value = "";
      this.refresh();
    };
    byId("other").oninput = ({ target: { value } }) => {
      this.choice = { ...this.choice, other: value || undefined };
      this.refresh();
    };
  }

  feature(run) {
    Object.assign(this, { run, suggested: {} });
    this.refresh();
  }

  /** `y` is where in the window it was asked for. A narrow page puts it on the roomier side of that. */
  open(choice, y) {
    const below = y < innerHeight / 2;
    const edge = below ? `--top: ${y + GAP}px` : `--bottom: ${innerHeight - y + GAP}px`;
    this.element.style.cssText = `${edge}; --room: ${(below ? innerHeight - y : y) - 2 * GAP}px`;
    this.reveal(true);
    this.element.scrollTop = 0;
    this.choose(choice);
  }

  close() {
    if (this.element.contains(document.activeElement)) byId("inspect").focus({ preventScroll: true });
    this.reveal(false);
    this.choose({});
  }

  reveal(shown) {
    this.element.hidden = !shown;
    byId("inspect").ariaExpanded = shown;
  }

  choose(choice) {
    this.choice = choice;
    byId("agent").value = choice.subject ? nameOf(choice.subject) : "";
    byId("other").value = choice.other ?? "";
    this.refresh();
  }

  refresh() {
    this.show();
    this.onChange();
  }

  show() {
    if (this.element.hidden) return;
    const { subject } = this.choice;
    const dossier = subject && this.run.dossier(this.choice, { routine: isOn("routine") });
    const { alarm, question, answer = "", sections = [] } = dossier ?? {};
    byId("chosen").textContent = dossier ? capitalised(nameOf(subject)) : "Type a name, or click in the view";
    byId("question").hidden = !question;
    byId("question").firstChild.textContent = question?.text ?? "";
    byId("answer").textContent = answer;
    this.suggest("agent");
    if (question) this.suggest("other", question.role);
    const parts = sections.flatMap((section) => [html("h3", {}, section.title), this.body(section, question)]);
    byId("details").replaceChildren(alarm ? html("p", { class: "alarm" }, alarm) : "", ...parts);
  }

  /** Lists for an input the ids of a role, or everyone's names. */
  suggest(input, role = "anyone") {
    if (this.suggested[input] === role) return;
    this.suggested[input] = role;
    const { members } = this.run;
    const names =
      role === "anyone" ? members.map(nameOf) : members.filter((one) => one.role === role).map(({ id }) => id);
    replaceOptions(byId(input).list, names);
    byId(input).placeholder = names[0] ?? "";
  }

  body({ id, text, lines, members }, question) {
    if (lines?.length) return html("ol", { id }, ...lines.map((line) => html("li", {}, line)));
    if (!members?.length) return html("p", { id }, text ?? "none");
    const buttons = members.slice(0, MOST_NAMES[id] ?? MOST_NAMES.other).map((member) => {
      const button = html("button", { class: "name" }, member.id);
      button.onclick = () => {
        this.choose(member.role === question?.role ? { ...this.choice, other: member.id } : { subject: member });
        byId("close").focus(); // the button itself is gone, and the answer is at the top
      };
      return button;
    });
    const left = members.length - buttons.length;
    return html("p", { id }, ...buttons, left ? `and ${whole(left)} more` : "");
  }
}
