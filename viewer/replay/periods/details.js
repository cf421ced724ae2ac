// The inspector's details of a station, file or user in the current frame. page/inspector.js gives their format.

import { sum } from "../arithmetic.js";
import { counted, formatNumber, sentences } from "../text/formatting.js";
import { whoIsDown } from "./downtimes.js";

const TABLES = { station: "stations", file: "files", user: "users" };

export const entity = (timeline, role, index) => ({ role, id: String(timeline[TABLES[role]].id[index]) });

export function entitiesOf(timeline) {
  return Object.entries(TABLES).flatMap(([role, table]) =>
    timeline[table].id.map((_, index) => entity(timeline, role, index)),
  );
}

/** Turns the page's selection into indices in the lists of ids: any of `station`, `file` and `user`. */
export function resolve(timeline, { subject, other }) {
  const found = {};
  const find = (role, id) => {
    const index = timeline[TABLES[role]]?.id.findIndex((one) => String(one) === id);
    if (index >= 0) found[role] = index;
  };
  if (subject) find(subject.role, subject.id);
  if (other !== undefined) find(subject?.role === "station" ? "file" : "station", other);
  return found;
}

export function details(run, selection) {
  const found = resolve(run.timeline, selection);
  const { role } = selection.subject;
  if (!(role in found)) return undefined;
  const about = { station: ofStation, file: ofFile, user: ofUser }[role](run, found[role]);
  return selection.other === undefined ? about : { ...about, answer: why(run, found) };
}

function ofStation(run, station) {
  const { timeline } = run;
  const files = (some) => some.map((file) => entity(timeline, "file", file));
  const held = run.caches[station];
  return {
    alarm: whoIsDown(only(station, run.downNow), timeline),
    question: { text: "Why is this file not cached here?", role: "file" },
    sections: [
      { id: "holds", title: `Holds at the end of ${run.snapshotName}`, entities: files([...held]) },
      { id: "new", title: "Of those, new", entities: files(run.newFiles(station)) },
      {
        id: "dropped",
        title: "Dropped",
        entities: files([...run.earlier[station]].filter((file) => !held.has(file))),
      },
      requests(run, (i) => run.served_by[i] === station, "Served"),
    ],
  };
}

/** Those of the downtimes that strike a station, as if they struck no other. */
function only(station, downtimes) {
  return downtimes.filter(({ stations }) => stations.includes(station)).map((one) => ({ ...one, stations: [station] }));
}

function ofFile(run, file) {
  const { timeline } = run;
  const stations = (some) => some.map((station) => entity(timeline, "station", station));
  const holders = run.holders(file);
  const down = holders.filter((station) => run.down.has(station));
  return {
    question: { text: "Why is it not cached at this station?", role: "station" },
    sections: [
      { id: "holds", title: `Cached at the end of ${run.snapshotName}`, entities: stations(holders) },
      ...(down.length ? [{ id: "down", title: "Of those, down in this step", entities: stations(down) }] : []),
      requests(run, (i) => timeline.requests.file[i] === file, "Requests"),
    ],
  };
}

function ofUser(run, user) {
  return { sections: [requests(run, (i) => run.timeline.requests.user[i] === user, "Requests")] };
}

function requests(run, wanted, title) {
  const { timeline, frame } = run;
  const { users, files, stations, requests } = timeline;
  const lines = timeline
    .requestsIn(frame)
    .filter(wanted)
    .map((i) => {
      const server = run.served_by[i];
      const fate = server < 0 ? "a miss" : `served by ${stations.id[server]}`;
      return `${users.id[requests.user[i]]} asks for ${files.id[requests.file[i]]}: ${fate}`;
    });
  return { id: "requests", title: `${title} in this step${timeline.sampled ? " (a sample)" : ""}`, lines };
}

/** Answers "Why is this file not cached here?" with facts only. The reason is in the messages of the rounds. */
function why(run, { station, file }) {
  if (station === undefined || file === undefined) return "There is none with that id.";
  const { timeline, kind } = run;
  const [it, here] = [timeline.files.id[file], timeline.stations.id[station]];
  const down = (downtimes) => whoIsDown(only(station, downtimes), timeline);
  if (run.caches[station].has(file))
    return sentences(`${it} is cached at ${here} at the end of ${run.snapshotName}.`, down(run.downNow));
  const downInPeriod = down(run.downtimesBetween(run.period * timeline.period_s, (run.period + 1) * timeline.period_s));
  const history = timeline.history(file);
  const before = sum(history.filter((_, frame) => timeline.periodOf(frame) < run.period));
  const during = sum(history.filter((_, frame) => timeline.periodOf(frame) === run.period));
  const holders = counted(run.holders(file).length, "station holds", "stations hold");
  const period = timeline.periodName(run.period);
  const asked = `${counted(before, "request")} before ${period}, and ${formatNumber(during)} in it`;
  return sentences(
    `${it} is not cached at ${here} at the end of ${run.snapshotName}, when ${holders} it.`,
    `In ${timeline.sampled ? "a sample of " : ""}this run, it has ${asked}.`,
    downInPeriod && `${downInPeriod} A station that is down fetches nothing.`,
    kind === "negotiated" &&
      !down(run.downtimesAtStart(run.period)) &&
      "The period's rounds tell what the station went by.",
  );
}
