// Turns a page's data into its replay: by periods if the run has `[time]`, or else by rounds.

import { periodsReplay } from "./periods/replay.js";
import { roundsReplay } from "./rounds/replay.js";

export const replayOf = (data) => (data.time ? periodsReplay(data) : roundsReplay(data));
