// Helpers that create and find DOM elements. Text only ever goes in as text, so no id can become markup.

export const byId = (id) => document.getElementById(id);
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export function html(tag, attributes = {}, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return populate(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function populate(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** Fills `group` with a button for each title, of which one is pressed. */
export function tabs(group, titles, pressed, onPress) {
  const buttons = titles.map((title) => html("button", {}, title));
  const mark = (index) => buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === index));
  buttons.forEach((button, index) => {
    button.onclick = () => {
      mark(index);
      onPress(index);
    };
  });
  mark(pressed);
  group.replaceChildren(...buttons);
}

/** Replaces the options of a datalist. It adds them one by one, as they may be too many to pass as arguments. */
export function replaceOptions(list, values) {
  list.replaceChildren();
  for (const value of values) list.append(html("option", { value }));
}
