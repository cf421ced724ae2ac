// The replay of a run under `[time]`, frame by frame. page/page.js defines what a replay has.

import { range, sum } from "../arithmetic.js";
import { roundsReplay } from "../rounds/replay.js";
import { bytes, capitalised, counted, duration, formatNumber, percent } from "../text/formatting.js";
import { describeRun } from "../text/glossary.js";
import { CachesView } from "./caches.js";
import { details, entitiesOf } from "./details.js";
import { bandsOf, outagesAtStart } from "./downtimes.js";
import { headline } from "./headline.js";
import { MapView } from "./map.js";
import { measuresOf } from "./measures.js";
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
    subtitle:
      timeline.periods > 1
        ? `${formatNumber(timeline.periods)} periods of ${duration(timeline.period_s)}, counted from 0`
        : "",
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

function status(run) {
  const { timeline, frame, periods, kind, snapshot, caches } = run;
  const spanned = timeline.periodsIn(frame);
  const name = capitalised(timeline.periodName(spanned[0], spanned.at(-1)));
  const [hits, requests, refill] = ["hits", "requests", "refill_mbit"].map((column) => run.inPeriods(column));
  const fresh = sum(range(0, caches.length).map((station) => run.newFiles(station).length));
  const copies =
    snapshot && run.held.length === timeline.periods
      ? counted(fresh, "new copy", "new copies")
      : counted(sum(caches.map(({ size }) => size)), "copy", "copies");
  const failed = spanned.some((period) => periods.converged[period] === false);
  const rounds = kind === "negotiated" && run.inPeriods("rounds") > 0 && counted(run.inPeriods("rounds"), "round");
  const parts = [
    failed && `stopped unfinished after ${rounds}`,
    requests ? `hit ratio ${percent(hits / requests)}` : "no requests",
    refill && `refill ${bytes(refill)}`,
    !failed && copies,
    !failed && rounds,
  ];
  return { text: `${name}: ${parts.filter(Boolean).join(", ")}`, failed };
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
  if (!runs.length && !timedRuns.some((run) => negotiatesIn(run, period))) return { text: `No negotiation in ${name}` };
  if (!runs.length) return { text: `--period ${period} records the rounds of ${name}` };
  const target = () => {
    const complete = runs.length === data.runs.filter((run) => run.period === 0).length;
    // Of the scenario's outages, a negotiation meets only those that are under way as it begins.
    const met = outagesAtStart(timedRuns[data.compare ? 1 : 0], period);
    const rounds = roundsReplay({
      runs: runs.map((run) => ({ ...run, faults: run.faults.flatMap((fault) => (fault === "outages" ? met : fault)) })),
      others: [],
      compare: data.compare && complete,
    });
    rounds.subtitle = [rounds.subtitle, ...leftOutOfRounds(timedRuns, runs, period)].filter(Boolean).join(" · ");
    rounds.headline = `${capitalised(name)} begins with a negotiation. ${rounds.headline}`;
    rounds.period = period;
    rounds.replayLink = () => ({ text: "◂ Back to the whole run", target: () => [wholeRun, frame] });
    return [rounds];
  };
  return { text: `Open the rounds of ${name} ▸`, target };
}

const negotiatesIn = ({ periods }, period) => periods.rounds[period] > 0;

/** Names the runs that are missing from a period's rounds, and says why. */
function leftOutOfRounds(timedRuns, recorded, period) {
  const missing = timedRuns.filter(({ label }) => !recorded.some((run) => run.label === label));
  const reason = (run) =>
    negotiatesIn(run, period) ? `left out, recorded only with --period ${period}` : "left out, without rounds";
  return [...Map.groupBy(missing, reason)].map(([why, runs]) => `${why}: ${runs.map(({ label }) => label).join(", ")}`);
}
