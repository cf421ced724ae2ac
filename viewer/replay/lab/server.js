// The requests to the lab's server. viewer/lab/server.py describes its answers.

/** A request that has come to nothing. If one of the acts is at fault, `refused` is its index. */
export class Failure extends Error {
  constructor(message, refused) {
    super(message);
    this.refused = refused;
  }
}

const GONE =
  `The lab's server has gone. Start it again with --port ${location.port}, ` +
  "and open its new address in this tab: your acts are kept.";

/** Runs the acts, and returns the answer with its `data`. */
export async function requestRun(acts, signal, onProgress) {
  const lines = linesOf(await post("run", acts, signal));
  for await (const line of lines) {
    const { progress, error, refused, cancelled, answer } = JSON.parse(line);
    if (error) throw new Failure(error, refused);
    if (cancelled) throw new Failure("The server has cancelled this run, for a request from another tab or to stop.");
    if (answer) return { ...answer, data: JSON.parse((await lines.next()).value) };
    onProgress(progress);
  }
  gone();
}

export async function requestPage(acts) {
  return (await post("page", acts)).blob().catch(gone);
}

function gone() {
  throw new Failure(GONE);
}

async function post(path, acts, signal) {
  const request = { method: "POST", body: JSON.stringify(acts), signal };
  const response = await fetch(path + location.search, request).catch(gone);
  if (response.ok) return response;
  const { error, refused } = response.status === 400 ? await response.json() : { error: await response.text() };
  throw new Failure(error, refused);
}

async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let parts = [];
  for (let chunk; !(chunk = await reader.read().catch(gone)).done;) {
    const [first, ...rest] = chunk.value.split("\n");
    parts.push(first);
    for (const next of rest) {
      yield parts.join("");
      parts = [next];
    }
  }
  if (parts.some(Boolean)) yield parts.join("");
}
