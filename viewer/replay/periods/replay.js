// The replay of a run under `[time]`, frame by frame. page/page.js defines what a replay has.

import { range, sum } from "../arithmetic.js";
import { SHARE } from "../rounds/measures.js";
import { roundsReplay } from "../rounds/replay.js";
import { bytes, capitalised, counted, duration, formatNumber, sentences } from "../text/formatting.js";
import { describeRun, GLOSSARY } from "../text/glossary.js";
import { CachesView } from "./caches.js";
import { details, entitiesOf } from "./details.js";
import { bandsOf, whoIsDown } from "./downtimes.js";
import { headline } from "./headline.js";
import { MapView } from "./map.js";
import { TimedRun } from "./run.js";
import { Timeline } from "./timeline.js";

export function periodsReplay(data) {
  const timeline = new Timeline(data.time);
  const runs = data.time.policies.map((policy) => new TimedRun(policy, timeline));
  const { unit, ticks } = timeline.axis();
  const entities = entitiesOf(timeline);
  const shown = runs.map((run) => ({
    label: run.label,
    description: describeRun({ ...run, softState: data.runs[0]?.softState }, data.compare),
    status: () => status(run),
    views: [new MapView(run), new CachesView(run)],
    entities,
    details: (selection) => details(run, selection),
  }));
  const replay = {
    headline: headline(runs, timeline, data.compare),
    subtitle: timeline.periods > 1 ? `${formatNumber(timeline.periods)} periods of ${duration(timeline.period_s)}` : "",
    last: timeline.last,
    unit: timeline.frameSeconds === 3600 ? "hour" : "step",
    axis: unit,
    stepLabel: (frame) => timeline.stepLabel(frame),
    ticks: () => [...ticks],
    secondsAt: (frame) => frame * timeline.frameSeconds,
    quiet: [],
    bands: bandsOf(runs, timeline),
    autoplayFrom: 0,
    playSeconds: 40,
    runs: shown,
    initialRun: shown[0],
    firstView: "Map",
    measures: measuresOf(runs, timeline),
    seek: (frame) => runs.forEach((run) => run.seek(frame)),
    replayLink: data.runs.length ? (frame) => linkToRounds(data, runs, replay, frame) : undefined,
  };
  return replay;
}

function measuresOf(runs, timeline) {
  const span = duration((2 * timeline.smoothing + 1) * timeline.frameSeconds);
  return [
    {
      key: "hit_ratio",
      title: "Hit ratio",
      column: "Hit ratio so far",
      meaning: `${GLOSSARY["hit ratio"]} Each point of the chart is over ${span}.`,
      curves: runs.map((run) => run.hitRatios()),
      tableValues: runs.map((run) => run.hitRatiosSoFar()),
      ...SHARE,
    },
    {
      key: "backhaul",
      title: "Backhaul",
      column: "Backhaul so far",
      meaning:
        "The data that stations have fetched from the internet, for misses and to refill caches. Lower is better.",
      curves: runs.map((run) => run.backhaulSoFar().map((megabits) => megabits / 8)),
      format: (megabytes) => bytes(8 * megabytes),
      tick: (megabytes) => bytes(8 * megabytes),
    },
  ];
}

function status(run) {
  const { timeline, period, periods, kind, snapshot, caches } = run;
  const name = capitalised(timeline.periodName(period));
  const rounds = kind === "negotiated" && counted(periods.rounds[period] ?? 0, "round");
  if (periods.converged[period] === false) return { text: `${name}: stopped unfinished after ${rounds}`, failed: true };
  const fresh = sum(range(0, caches.length).map((station) => run.newFiles(station).length));
  const copies =
    snapshot && run.held.length === timeline.periods
      ? counted(fresh, "new copy", "new copies")
      : counted(sum(caches.map(({ size }) => size)), "copy", "copies");
  return { text: `${name}: ${copies}${rounds ? `, after ${rounds}` : ""}` };
}

/** The link from a frame to the replay of its period's rounds, which in turn links back. */
function linkToRounds(data, timedRuns, wholeRun, frame) {
  const [{ timeline }] = timedRuns;
  // A frame may span many periods. Of those, one with rounds is offered.
  const period =
    data.runs.find((run) => timeline.frameOf(run.period * timeline.period_s) === frame)?.period ??
    timeline.periodOf(frame);
  const name = timeline.periodName(period);
  const runs = data.runs.filter((run) => run.period === period);
  if (!runs.length) return { text: `--period ${period} records the rounds of ${name}` };
  const target = () => {
    const complete = runs.length === data.runs.filter((run) => run.period === 0).length;
    const rounds = roundsReplay({ runs, others: [], compare: data.compare && complete });
    const down = timedRuns[data.compare ? 1 : 0]
      .downtimesAtStart(period)
      .filter(({ kind }) => period || kind !== "crash");
    rounds.headline = sentences(
      `${capitalised(name)} begins with a negotiation.`,
      whoIsDown(down, timeline),
      rounds.headline,
    );
    rounds.replayLink = () => ({ text: "◂ Back to the whole run", target: () => [wholeRun, frame] });
    return [rounds];
  };
  return { text: `Open the rounds of ${name} ▸`, target };
}
