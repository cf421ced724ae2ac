// Shortens a name so that it can still be told from the others of its kind.

const KNOWN = new WeakMap(); // for each list of names, the short forms found so far

/**
 * `kept` characters of a name, with an ellipsis for each part that is left out. If it can, it returns a form that fits
 * no other name `among` those given. It prefers to keep the start and a final number, as in "Éco…12".
 */
export function shortened(name, kept, among) {
  if (!among) return formsOf(name, kept).next().value.text;
  if (!KNOWN.has(among)) KNOWN.set(among, new Map());
  const [known, key] = [KNOWN.get(among), `${kept} ${name}`];
  if (!known.has(key)) {
    const forms = [...formsOf(name, kept)];
    const distinct = forms.find(({ fits }) => !among.some((other) => other !== name && fits(other)));
    known.set(key, (distinct ?? forms[0]).text);
  }
  return known.get(key);
}

/** A name's short forms, best first. Each has its `text`, and tells whether it `fits` another name too. */
function* formsOf(name, kept) {
  const letters = [...name];
  const ends = (last) => {
    const [head, tail] = [letters.slice(0, kept - last).join(""), letters.slice(letters.length - last).join("")];
    return { text: `${head}…${tail}`, fits: (other) => other.startsWith(head) && other.endsWith(tail) };
  };
  const digits = name.match(/\d*$/)[0].length;
  if (digits && digits <= kept) yield ends(digits);
  for (let last = 0; last <= kept; last++) yield ends(last);
  for (let first = 1; kept > 1 && first + kept <= letters.length; first++) {
    const middle = letters.slice(first, first + kept - 1).join("");
    yield { text: `…${middle}…`, fits: (other) => other.includes(middle) };
  }
}
