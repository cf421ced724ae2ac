// What a station's users want, and where else they find it.

import { counted, formatNumber, listed, ordinal } from "../../text/formatting.js";

export function localDemand(run, station, file) {
  const rank = run.userDemand.rank(station, file);
  if (rank === run.userDemand.ranked)
    return `It is not among the ${formatNumber(run.userDemand.ranked)} files that the station's users want most.`;
  return run.userDemand.isWanted(station, rank)
    ? `The station's users want it ${ordinal(rank + 1)} most.`
    : "None of the station's users is known to want it.";
}

export function otherCopies(run, station, file) {
  const users = run.linked[station];
  const serves = (other) => run.held[other].has(file) && !run.hasFailed(other);
  const holders = [...new Set(users.flatMap((user) => run.linked[user]))].filter(serves);
  const served = users.filter((user) => run.linked[user].some(serves)).length;
  const names = listed(
    holders.map((one) => run.id(one)),
    4,
  );
  return (
    holders.length && `${formatNumber(served)} of its ${counted(users.length, "user")} already get it from ${names}.`
  );
}
