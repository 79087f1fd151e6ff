// Talking to the box.

import { set, state, watch } from "./store.js";

const RETRY_MS = 20_000;

export const siteName = new URLSearchParams(location.search).get("site");
export const siteLink = (name) => `/?${new URLSearchParams({ site: name })}`;
export const inSite = (path, query) =>
  `/api/sites/${encodeURIComponent(siteName)}${path}${query ? `?${new URLSearchParams(query)}` : ""}`;

export class Unreachable extends Error {
  message = "The box did not answer. Check the Wi-Fi, then try again.";
}

export async function request(method, url, { body, signal } = {}) {
  const json = body && {
    body: JSON.stringify(body),
    headers: { "Content-Type": "application/json" },
  };
  let response, text;
  try {
    response = await fetch(url, { method, signal, cache: "no-store", ...json });
    text = await response.text();
  } catch {
    throw new Unreachable();
  }
  return answerOf(response.status, text);
}

export const get = (url, signal) => request("GET", url, { signal });
export const send = (method, url, body) =>
  request(method, url, { body, signal: AbortSignal.timeout(60_000) });

export function answerOf(status, text) {
  // The box puts its form for the access code in the page's place.
  if (status === 401) location.reload();
  if (status < 400) return text ? JSON.parse(text) : null;
  const reason =
    reasonIn(text) ?? `The box could not do that (error ${status}). Its log may say why.`;
  throw Object.assign(new Error(reason), { mayPass: status >= 500 });
}

function reasonIn(text) {
  try {
    const { detail } = JSON.parse(text);
    return Array.isArray(detail)
      ? detail.map(({ loc, msg }) => `${loc.at(-1)}: ${msg}`).join("; ")
      : detail;
  } catch {
    return null;
  }
}

/**
 * Keep `state[name]`, which is {data, error, loading}, up to date. `wanted(state)` gives
 * [url, version], or false while nobody is looking. The old answer stays until the new one is
 * here, and a question that the Wi-Fi cut off is asked again.
 */
export function follow(name, keys, wanted) {
  let running = null;
  let answered = null;
  const publish = (changes) => set({ [name]: { ...state[name], ...changes } });

  function check() {
    const question = state.online && wanted(state);
    if (running && (!state.online || (question && question[0] !== running.url)))
      running.stop.abort();
    if (question && !running && String(question) !== answered) ask(question);
  }

  function askAgain() {
    answered = null;
    check();
  }

  async function ask(question) {
    running = { url: question[0], stop: new AbortController() };
    publish({ loading: true, error: null });
    try {
      publish({
        data: await get(running.url, running.stop.signal),
        loading: false,
      });
      answered = String(question);
    } catch (problem) {
      const cut = problem instanceof Unreachable;
      answered = cut ? null : String(question);
      if (problem.mayPass) pause(RETRY_MS).then(askAgain);
      if (cut && !running.stop.signal.aborted) await pause(1500);
      publish(cut ? { loading: false } : { data: null, error: problem.message, loading: false });
    }
    running = null;
    check();
  }

  publish({ data: null, error: null, loading: false });
  watch(["online", ...keys], check);
}

export const settled = ({ data, loading }) => data && !loading;
export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
