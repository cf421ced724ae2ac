// What a station, file or user has to do with the current frame. See page/inspector.js for what a dossier is.

import { sum } from "../arithmetic.js";
import { counted, sentences, whole } from "../text/formatting.js";

const TABLES = { station: "stations", file: "files", user: "users" };

export const member = (calendar, role, place) => ({ role, id: String(calendar[TABLES[role]].id[place]) });

export function membersOf(calendar) {
  return Object.entries(TABLES).flatMap(([role, table]) =>
    calendar[table].id.map((_, place) => member(calendar, role, place)),
  );
}

/** The page's choice as places in the lists of ids: any of `station`, `file` and `user`. */
export function resolve(calendar, { subject, other }) {
  const found = {};
  const find = (role, id) => {
    const place = calendar[TABLES[role]]?.id.findIndex((one) => String(one) === id);
    if (place >= 0) found[role] = place;
  };
  if (subject) find(subject.role, subject.id);
  if (other !== undefined) find(subject?.role === "station" ? "file" : "station", other);
  return found;
}

export function dossier(course, choice) {
  const found = resolve(course.calendar, choice);
  const { role } = choice.subject;
  if (!(role in found)) return undefined;
  const about = { station: ofStation, file: ofFile, user: ofUser }[role](course, found[role]);
  return choice.other === undefined ? about : { ...about, answer: why(course, found) };
}

function ofStation(course, station) {
  const { calendar, frame } = course;
  const files = (some) => some.map((file) => member(calendar, "file", file));
  const held = course.caches[station];
  return {
    alarm: course.down[frame].includes(station) && "It is down.",
    question: { text: "Why is this file not cached here?", role: "file" },
    sections: [
      { id: "holds", title: `Holds at the end of ${course.notedAt}`, members: files([...held]) },
      { id: "new", title: "Of those, new", members: files(course.newFiles(station)) },
      {
        id: "dropped",
        title: "Dropped",
        members: files([...course.earlier[station]].filter((file) => !held.has(file))),
      },
      requests(course, (at) => course.served_by[at] === station, "Served"),
    ],
  };
}

function ofFile(course, file) {
  const { calendar } = course;
  const holders = course.holders(file).map((station) => member(calendar, "station", station));
  return {
    question: { text: "Why is it not cached at this station?", role: "station" },
    sections: [
      { id: "holds", title: `Cached at the end of ${course.notedAt}`, members: holders },
      requests(course, (at) => calendar.requests.file[at] === file, "Requests"),
    ],
  };
}

function ofUser(course, user) {
  return { sections: [requests(course, (at) => course.calendar.requests.user[at] === user, "Requests")] };
}

function requests(course, wanted, title) {
  const { calendar, frame } = course;
  const { users, files, stations, requests } = calendar;
  const lines = calendar
    .requestsIn(frame)
    .filter(wanted)
    .map((at) => {
      const server = course.served_by[at];
      const fate = server < 0 ? "a miss" : `served by ${stations.id[server]}`;
      return `${users.id[requests.user[at]]} asks for ${files.id[requests.file[at]]}: ${fate}`;
    });
  return { id: "requests", title: `${title} in this step${calendar.sampled ? " (a sample)" : ""}`, lines };
}

/** The days have no messages, so this tells the facts, and the rounds tell the reason. */
function why(course, { station, file }) {
  if (station === undefined || file === undefined) return "There is none with that id.";
  const { calendar, kind } = course;
  const [it, here] = [calendar.files.id[file], calendar.stations.id[station]];
  if (course.caches[station].has(file)) return `${it} is cached at ${here} at the end of ${course.notedAt}.`;
  const history = calendar.history(file);
  const before = sum(history.filter((_, frame) => calendar.periodOf(frame) < course.period));
  const during = sum(history.filter((_, frame) => calendar.periodOf(frame) === course.period));
  const holders = counted(course.holders(file).length, "station holds", "stations hold");
  const period = calendar.periodName(course.period);
  const asked = `${counted(before, "request")} before ${period}, and ${whole(during)} in it`;
  return sentences(
    `${it} is not cached at ${here} at the end of ${course.notedAt}, when ${holders} it.`,
    `In ${calendar.sampled ? "a sample of " : ""}this run, it has ${asked}.`,
    kind === "negotiated" && "The period's rounds tell what the station went by.",
  );
}
