// Definitions of the page's terms, for someone who has not read the manual.

export const GLOSSARY = {
  "expected hit ratio": "The share of the users' demand that a cache within their reach can serve. Higher is better.",
  "hit ratio": "The share of requests that a cache within the user's reach served. Higher is better.",
  "blocking pair": "Two that are apart, although both would rather be together. With none left, a matching is stable.",
  "Nash deviation": "An agent that could still gain by a move of its own. With none left, nobody wants to move.",
  backhaul: "The link from the stations to the internet. It carries every miss, and every refill of a cache.",
  round: "One step of a negotiation: each agent reads the messages that have come, and sends its own.",
  "fault-free": "The same negotiation on the same world, with nothing lost and nobody failing.",
  plain: "The transport that sends each message once. What is lost stays lost.",
  reliable: "The transport that sends each message again until it is acknowledged.",
  repeat: "The transport that makes open offers again and again, without acknowledgements.",
  transport: "The way in which messages are sent, and whether lost ones are sent again.",
  "deferred acceptance": "One side proposes, best first. The other holds the best offers so far, and rejects the rest.",
  "turn-taking choice": "Files pass a token, and each in its turn chooses the station that suits it best.",
  "report and command": "Stations report their users' demand to a scheduler, which tells each what to cache.",
  "neighbourhood best response": "Stations take turns to pick the files that add most to what their neighbours hold.",
  gossip: "Each station tells its neighbours what it holds, improves its own cache, and waits for nobody.",
  lru: "Least recently used: a cache keeps what it has just fetched, and drops what has gone unasked the longest.",
  discovery: "The first rounds, in which agents learn who is there and what the users want.",
  ack: "Acknowledgements and heartbeats: routine messages that only say “received” or “still here”.",
  "quiet round": "A round in a stretch in which no agent's holdings, beliefs or state change.",
};

const TRANSPORTS = { plain: "sends once", reliable: "resends until acknowledged", repeat: "repeats open offers" };
const KINDS = { central: "a central planner", reactive: "reacts to requests", negotiated: "negotiates by messages" };

/** A few words on what sets a run apart: its transport in a comparison of those, and else its kind of policy. */
export function describeRun({ label, kind, transport, softState }, compare) {
  if (!compare || kind !== "negotiated") return KINDS[kind];
  if (label === "Fault-free") return "nothing goes wrong";
  return softState ? "it is alike on every transport" : TRANSPORTS[transport];
}
