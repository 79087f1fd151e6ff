// What the page knows. A view is redrawn only when its own keys change, so that a poll never
// takes a button from under a finger.

export const state = {};
const watchers = [];
const texts = {};

export function set(changes) {
  const changed = Object.keys(changes).filter((key) => {
    const before = texts[key];
    texts[key] = JSON.stringify(changes[key]);
    return texts[key] !== before;
  });
  for (const key of changed) state[key] = changes[key];
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react(state);
  }
}

/** Call `react` now, and whenever one of the keys changes. */
export function watch(keys, react) {
  watchers.push({ keys, react });
  react(state);
}
