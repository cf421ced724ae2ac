// The story of a run on a clock, frame by frame. See page/page.js for what a story is.

import { range, sum } from "../arithmetic.js";
import { SHARE } from "../rounds/measures.js";
import { roundsStory } from "../rounds/replay.js";
import { bytes, capitalised, counted, duration, whole } from "../text/formatting.js";
import { GLOSSARY, introduction } from "../text/glossary.js";
import { CachesView } from "./caches.js";
import { dossier, membersOf } from "./details.js";
import { finding } from "./headline.js";
import { MapView } from "./map.js";
import { Course } from "./run.js";
import { Calendar } from "./timeline.js";

export function daysStory(data) {
  const calendar = new Calendar(data.time);
  const courses = data.time.policies.map((policy) => new Course(policy, calendar));
  const { unit, ticks } = calendar.axis();
  const members = membersOf(calendar);
  const runs = courses.map((course) => ({
    label: course.label,
    introduction: introduction({ ...course, isGossip: data.runs[0]?.protocol === "gossip" }, data.compare),
    status: () => status(course),
    views: [new MapView(course), new CachesView(course)],
    members,
    dossier: (choice) => dossier(course, choice),
  }));
  const story = {
    finding: finding(courses, calendar, data.compare),
    setting: calendar.periods > 1 ? `${whole(calendar.periods)} periods of ${duration(calendar.period_s)}` : "",
    last: calendar.last,
    unit: calendar.frameSeconds === 3600 ? "hour" : "step",
    axis: unit,
    clock: (frame) => calendar.clock(frame),
    ticks: () => [...ticks],
    quiet: [],
    action: 0,
    seconds: 40,
    runs,
    featured: runs[0],
    firstView: "Map",
    measures: measuresOf(courses, calendar),
    seek: (frame) => courses.forEach((course) => course.seek(frame)),
    passage: data.runs.length ? (frame) => intoRounds(data, calendar, story, frame) : undefined,
  };
  return story;
}

function measuresOf(courses, calendar) {
  const pooled = duration((2 * calendar.pooling + 1) * calendar.frameSeconds);
  return [
    {
      key: "hit_ratio",
      title: "Hit ratio",
      column: "Hit ratio so far",
      meaning: `${GLOSSARY["hit ratio"]} Each point of the chart is over ${pooled}.`,
      curves: courses.map((course) => course.hitRatios()),
      scores: courses.map((course) => course.hitRatiosSoFar()),
      ...SHARE,
    },
    {
      key: "backhaul",
      title: "Backhaul",
      column: "Backhaul so far",
      meaning:
        "The data that stations have fetched from the internet, for misses and to refill caches. Lower is better.",
      curves: courses.map((course) => course.backhaulSoFar().map((megabits) => megabits / 8)),
      format: (megabytes) => bytes(8 * megabytes),
      tick: (megabytes) => bytes(8 * megabytes),
    },
  ];
}

function status(course) {
  const { calendar, period, periods, kind, snapshot, caches } = course;
  const name = capitalised(calendar.periodName(period));
  const rounds = kind === "negotiated" && counted(periods.rounds[period] ?? 0, "round");
  if (periods.converged[period] === false) return { text: `${name}: stopped unfinished after ${rounds}`, failed: true };
  const fresh = sum(range(0, caches.length).map((station) => course.newFiles(station).length));
  const copies =
    snapshot && course.held.length === calendar.periods
      ? counted(fresh, "new copy", "new copies")
      : counted(sum(caches.map(({ size }) => size)), "copy", "copies");
  return { text: `${name}: ${copies}${rounds ? `, after ${rounds}` : ""}` };
}

/** From a frame into the rounds of its period, and from there back. */
function intoRounds(data, calendar, days, frame) {
  // A frame may span many periods. Of those, one with rounds is offered.
  const period =
    data.runs.find((run) => calendar.frameOf(run.period * calendar.period_s) === frame)?.period ??
    calendar.periodOf(frame);
  const name = calendar.periodName(period);
  const runs = data.runs.filter((run) => run.period === period);
  if (!runs.length) return { text: `--period ${period} records the rounds of ${name}` };
  const take = () => {
    const complete = runs.length === data.runs.filter((run) => run.period === 0).length;
    const rounds = roundsStory({ runs, others: [], compare: data.compare && complete });
    rounds.finding = `${capitalised(name)} begins with a negotiation. ${rounds.finding}`;
    rounds.passage = () => ({ text: "◂ Back to the whole run", take: () => [days, frame] });
    return [rounds];
  };
  return { text: `Open the rounds of ${name} ▸`, take };
}
