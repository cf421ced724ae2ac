// The sentence at the top of a run on a clock: the best of the policies, held against LRU.

import { sum } from "../arithmetic.js";
import { counted, duration, listed, percent, sentences } from "../text/formatting.js";

const YARDSTICK = "lru";

const hits = (course) => percent(course.result.hit_ratio);

export function finding(courses, calendar, compare) {
  const yardstick = courses.length > 1 && courses.find(({ label }) => label === YARDSTICK);
  const faults = courses[compare ? 1 : 0].faults;
  const ranked = courses
    .filter((course) => course !== yardstick)
    .sort((one, other) => other.result.hit_ratio - one.result.hit_ratio);
  // The yardstick meets the faults, so it is held against a run that does too.
  const best = ranked.find((course) => !(compare && faults.length && course === courses[0]));
  const rest = ranked.filter((course) => course !== best);
  const span = `Over ${duration(calendar.seconds)}${faults.length && !compare ? ` with ${listed(faults)}` : ""}`;
  const against = yardstick ? `, against ${hits(yardstick)} for ${YARDSTICK}, and ${backhaul(best, yardstick)}` : "";
  const others = rest.map((course, at) => `${course.label} ${at ? "" : "serves "}${hits(course)}`);
  const stopped = sum(courses.map(({ periods }) => periods.converged.filter((one) => one === false).length));
  return sentences(
    `${span}, ${best.label} serves ${hits(best)} of the requests from caches${against}.`,
    others.length && `Beside them, ${listed(others)}.`,
    compare && faults.length && `All but ${courses[0].label} face ${listed(faults)}.`,
    stopped && `${counted(stopped, "negotiation was", "negotiations were")} stopped unfinished.`,
  );
}

function backhaul(course, yardstick) {
  const [own, other] = [course, yardstick].map(({ result }) => result.backhaul_ratio);
  if (!other) return own ? `needs backhaul, which ${YARDSTICK} does not` : "needs no backhaul either";
  const change = Math.round(100 * (own / other - 1));
  return change
    ? `needs ${Math.abs(change)}% ${change > 0 ? "more" : "less"} backhaul`
    : "needs about as much backhaul";
}
