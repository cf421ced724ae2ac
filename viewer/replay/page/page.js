// The page shows one story at a time: the rounds of a negotiation, or the days of a run. Its parts know only this:
//
// A story has a `finding` and a `setting` in words; steps from 0 to `last`, with their `unit`, `clock(step)`, `ticks`
// and `quiet` stretches; the step at which its `action` starts, and the `seconds` that playing should take at most;
// `runs`, of which one is `featured`; `measures`; `seek(step)`; and perhaps a `passage(step)` to another story.
//
// A run has a `label`, an `introduction`, `status()`, `views`, `members` and `dossier(choice)`.
// A measure has a `key`, a `title`, a `meaning`, a `format`, and for each run a curve in `curves`, or null.
// A view has a `title`, a `legend`, `options`, `draw(pen, scene)`, which returns a caption, and `pick(x, y)`.
// A choice is a `subject`, as `{ role, id }`, and perhaps the id of an `other` about which it is asked.

import { Chart } from "./chart.js";
import { byId, tabs } from "./elements.js";
import { Inspector } from "./inspector.js";
import { listenToKeys } from "./keys.js";
import { Player } from "./player.js";
import { Scores } from "./run-table.js";
import { explained, hideTip } from "./tooltips.js";
import { Stage } from "./view-panel.js";

export class Page {
  constructor() {
    this.player = new Player({ onStep: (step) => this.showStep(step), onMove: () => this.draw() });
    this.chart = new Chart({ onSeek: (step) => this.player.goTo(step) });
    this.scores = new Scores({ onChoose: (run) => this.feature(run) });
    this.inspector = new Inspector({ onChange: () => this.draw() });
    this.stage = new Stage({
      onChoose: (run) => this.feature(run),
      onPick: (choice, y) => {
        this.player.pause();
        this.inspector.open(choice, y);
      },
      onStale: () => this.draw(),
      onOption: () => this.inspector.refresh(),
    });
    listenToKeys(this.player, () => {
      hideTip();
      this.inspector.close();
    });
  }

  /** At `step`, if given. Otherwise it plays, or shows its end to a reader who prefers reduced motion. */
  open(story, step) {
    const sameRun = story.runs.find(({ label }) => label === this.run?.label);
    this.story = story;
    byId("finding").replaceChildren(...explained(story.finding));
    byId("setting").replaceChildren(...explained(story.setting));
    const titles = story.measures.map(({ title }) => title);
    tabs(byId("measures"), titles, 0, (place) => this.plot(story.measures[place]));
    this.plot(story.measures[0]);
    this.scores.open(story);
    this.stage.open(story);
    this.feature(sameRun ?? story.featured);
    this.player.open(story);
    if (step !== undefined) this.player.goTo(step);
    else if (matchMedia("(prefers-reduced-motion: reduce)").matches) this.player.goTo(story.last);
    else this.player.playFrom(story.action);
  }

  plot(measure) {
    byId("meaning").textContent = measure.meaning;
    this.chart.plot(this.story, measure);
  }

  feature(run) {
    this.run = run;
    this.scores.feature(run);
    this.stage.feature(run);
    this.inspector.feature(run);
  }

  showStep(step) {
    this.story.seek(step);
    this.chart.show(step);
    this.scores.show(step);
    this.inspector.show();
    this.offer(this.story.passage?.(step));
  }

  /** A passage has a `text`, and if it can be taken, `take()`, which gives the story and step that it leads to. */
  offer(passage) {
    const button = byId("passage");
    button.hidden = !passage;
    button.textContent = passage?.text ?? "";
    button.setAttribute("aria-disabled", !passage?.take);
    button.onclick = () => passage.take && this.open(...passage.take());
  }

  draw() {
    this.stage.draw({ phase: this.player.phase, choice: this.inspector.choice });
  }
}
