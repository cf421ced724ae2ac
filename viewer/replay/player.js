// The clock, and its controls. `time` is the round plus how far its messages have flown; a pause shows them halfway.

const SPEEDS = [0.5, 1, 2, 5, 10, 25, 100, 500];
const PLAYING_SECONDS = 100; // the first speed is the slowest that plays everything within this

class Player {
  constructor(runs) {
    Object.assign(this, { runs, time: 0.5, playing: false, lastRound: largest(runs.map((run) => run.lastRound)) });
    this.inspector = new Inspector(runs, () => this.draw());
    this.panels = runs.map((run) => new Panel(run, runs, (one, picked) => this.pick(one, picked), (round) => this.goTo(round)));
    byId("runs").append(...this.panels.map((panel) => panel.element));
    byId("runs").classList.toggle("several", runs.length > 1);
    byId("speed").append(...SPEEDS.map((speed) => html("option", { value: speed }, `${counted(speed, "round")}/s`)));
    byId("speed").value = SPEEDS.find((speed) => speed >= 1 && this.lastRound / speed <= PLAYING_SECONDS) ?? SPEEDS.at(-1);
    byId("timeline").max = this.lastRound;
    byId("timeline").oninput = (event) => this.goTo(Number(event.target.value));
    byId("play").onclick = () => this.toggle();
    byId("back").onclick = () => this.goTo(this.round - 1);
    byId("forward").onclick = () => this.goTo(this.round + 1);
    byId("routine").onchange = () => this.inspector.refresh();
    addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.draw()).observe(byId("runs"));
    drawLegend(runs);
    this.goTo(0);
  }

  press(event) {
    const { key, shiftKey, target } = event;
    const own = target.matches("input[type=text], select") || (key === " " && target.matches("button, input[type=checkbox]"));
    const stride = shiftKey ? 10 : 1;
    const faster = (steps) => { byId("speed").selectedIndex = clamp(byId("speed").selectedIndex + steps, 0, SPEEDS.length - 1); };
    const action = {
      " ": () => this.toggle(), ArrowRight: () => this.goTo(this.round + stride), ArrowLeft: () => this.goTo(this.round - stride),
      Home: () => this.goTo(0), End: () => this.goTo(this.lastRound), "+": () => faster(1), "=": () => faster(1), "-": () => faster(-1),
    }[key];
    if (!action || own || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  pick(run, picked) {
    this.inspector.choose(run, picked);
    if (getComputedStyle(byId("chosen").parentNode).position === "static") byId("chosen").scrollIntoView({ block: "center", behavior: "smooth" });
  }

  goTo(round) {
    this.playing = false;
    this.setTime(clamp(round, 0, this.lastRound) + 0.5);
  }

  toggle() {
    if (this.playing) return this.goTo(this.round);
    this.playing = true;
    this.setTime(this.round === this.lastRound || !this.round ? 1 : this.time);
    let before = performance.now();
    const frame = () => {
      if (!this.playing) return;
      const now = performance.now();
      const time = this.time + Math.min(now - before, 250) / 1000 * Number(byId("speed").value);
      before = now;
      if (time >= this.lastRound + 0.5) return this.goTo(this.lastRound);
      this.setTime(time);
      this.frame = requestAnimationFrame(frame);
    };
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(frame);
  }

  setTime(time) {
    this.time = time;
    byId("play").textContent = this.playing ? "Pause" : "Play";
    if (this.round !== Math.floor(time)) {
      this.round = Math.floor(time);
      for (const run of this.runs) run.seek(this.round);
      for (const panel of this.panels) panel.showRound();
      this.inspector.show();
      byId("timeline").value = this.round;
      byId("round").textContent = `Round ${whole(this.round)} of ${whole(this.lastRound)}`;
    }
    this.draw();
  }

  draw() {
    for (const panel of this.panels) {
      const { agent, other } = this.inspector.inRun(panel.run);
      panel.draw({ time: this.time, chosen: agent, other, routine: byId("routine").checked });
    }
  }
}

new Player(await loadRuns());
