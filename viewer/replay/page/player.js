// Playback and its controls. It moves along `stops`: the replay's steps, less the quiet ones while those are skipped.

import { clamp, firstAtLeast, range } from "../arithmetic.js";
import { counted } from "../text/formatting.js";
import { timelineBands } from "./bands.js";
import { byId, html } from "./elements.js";
import { withTooltips } from "./tooltips.js";

const SPEEDS = [0.5, 1, 2, 5, 10, 25, 50, 100, 250, 1000];
const MAX_FRAME_MS = 250; // a page that was hidden goes on where it was

export class Player {
  constructor({ onStep, onMove }) {
    Object.assign(this, { onStep, onMove, playing: false });
    this.skip = byId("option-skip").control;
    this.skip.onchange = () => {
      this.findStops();
      this.pause();
    };
    byId("play").onclick = () => this.toggle();
    byId("back").onclick = () => this.stepBy(-1);
    byId("forward").onclick = () => this.stepBy(1);
    byId("slider").oninput = ({ target }) => this.goTo(this.stops[target.valueAsNumber]);
  }

  open(replay, speed) {
    Object.assign(this, { replay, step: undefined });
    this.findStops();
    const skipped = replay.quiet.reduce((count, { first, end }) => count + end - first, 0);
    byId("option-skip").hidden = !skipped;
    byId("option-skip").lastChild.replaceChildren(...withTooltips(`skip ${counted(skipped, "quiet round")}`));
    const options = SPEEDS.map((speed) => html("option", { value: speed }, `${counted(speed, replay.unit)}/s`));
    byId("speed").replaceChildren(...options);
    const fitting = SPEEDS.find((one) => one >= 1 && this.stops.length / one <= replay.playSeconds);
    byId("speed").value = speed ?? fitting ?? SPEEDS.at(-1);
    byId("now").style.width = `${replay.stepLabel(replay.last).length}ch`;
  }

  findStops() {
    const skipped = new Set(this.skip.checked ? this.replay.quiet.flatMap(({ first, end }) => range(first, end)) : []);
    this.stops = range(0, this.replay.last + 1).filter((step) => !skipped.has(step));
    byId("slider").max = this.stops.length - 1;
    const share = (step) => (firstAtLeast(this.stops, Math.floor(step)) + (step % 1)) / (this.stops.length - 1 || 1);
    byId("bands").replaceChildren(...timelineBands(this.replay.bands, share));
  }

  get speed() {
    return Number(byId("speed").value);
  }

  /** Moves the focus to the play button, so that Space pauses instead of pressing the last button again. */
  takeFocus() {
    byId("play").focus({ preventScroll: true });
  }

  /** The index of the last stop that is not after the current step. */
  get stopIndex() {
    return firstAtLeast(this.stops, this.step + 1) - 1;
  }

  goTo(step) {
    this.playing = false;
    cancelAnimationFrame(this.animation);
    this.show(clamp(step, 0, this.replay.last), null);
  }

  pause() {
    this.goTo(this.step);
  }

  stepBy(count) {
    const from = count > 0 ? this.stopIndex : firstAtLeast(this.stops, this.step);
    this.goTo(this.stops[clamp(from + count, 0, this.stops.length - 1)]);
  }

  changeSpeed(notches) {
    byId("speed").selectedIndex = clamp(byId("speed").selectedIndex + notches, 0, SPEEDS.length - 1);
  }

  toggle() {
    if (this.playing) this.pause();
    else this.playFrom(this.step === this.replay.last ? 0 : this.step);
  }

  playFrom(step) {
    let [progress, before] = [0, performance.now()];
    const advance = () => {
      const now = performance.now();
      progress += (Math.min(now - before, MAX_FRAME_MS) / 1000) * this.speed;
      before = now;
      const index = this.stopIndex + Math.floor(progress);
      progress %= 1;
      if (index >= this.stops.length - 1) return this.goTo(this.replay.last);
      this.show(this.stops[index], progress);
      this.animation = requestAnimationFrame(advance);
    };
    cancelAnimationFrame(this.animation);
    this.playing = true;
    this.show(step, 0);
    this.animation = requestAnimationFrame(advance);
  }

  /** Displays a step. `phase` is how far it has gone, from 0 to 1, or null in a pause. */
  show(step, phase) {
    this.phase = phase;
    byId("play").textContent = this.playing ? "Pause" : "Play";
    byId("now").ariaLive = this.playing ? "off" : "polite";
    if (step !== this.step) {
      this.step = step;
      byId("now").textContent = byId("slider").ariaValueText = this.replay.stepLabel(step);
      this.onStep(step);
    }
    byId("slider").value = this.stopIndex;
    this.onMove();
  }
}
