// A market's event stream. EventSource cannot send a header, so it is read with fetch.
import { ApiError } from "./api.js";

const SILENCE_MS = 40_000; // The gateway speaks at least every 15 s.
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 4000];

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms * (0.5 + Math.random() / 2)));
const shown = () => new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));

/**
 * Calls `onChange` with the topics to read again, or with null for all of them, and `onState` with
 * the connection's state. Returns a function that ends it.
 */
export function follow(api, market, onChange, onState) {
  let [lastId, ended, attempt, pauseMs] = [null, false, null, FIRST_PAUSE_MS];

  function onNotice(notice) {
    if (notice.kind === "changed") onChange(notice.topics);
    else {
      if (notice.kind === "reload" || lastId === null) onChange(null);
      pauseMs = FIRST_PAUSE_MS;
      onState({ state: "live" });
    }
    lastId = notice.id;
  }

  async function listen() {
    const own = new AbortController();
    attempt = own;
    let watchdog = setTimeout(() => own.abort(), SILENCE_MS);
    try {
      const headers = lastId ? { "Last-Event-ID": lastId } : {};
      const response = await api.open(`/markets/${market}/events`, { headers, signal: own.signal });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = ""; ; ) {
        const { value, done } = await reader.read().catch(() => ({ done: true })); // Cut off.
        if (done) return;
        clearTimeout(watchdog);
        watchdog = setTimeout(() => own.abort(), SILENCE_MS);
        const lines = (rest + value).split("\n");
        rest = lines.pop();
        for (const line of lines) if (line.startsWith("data:")) onNotice(JSON.parse(line.slice(5)));
      }
    } finally {
      clearTimeout(watchdog);
    }
  }

  async function keepListening() {
    while (!ended) {
      let cause = "the connection to the gateway ended";
      try {
        await listen();
      } catch (error) {
        if (error instanceof ApiError) cause = error.message;
        else reportError(error);
      }
      if (ended) return;
      if (document.hidden) {
        onState({ state: "connecting" });
        await shown();
      } else {
        onState({ state: "disconnected", cause });
        await pause(pauseMs);
        pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
      }
    }
  }

  // A browser allows six connections to a host, so a tab out of sight gives up its own.
  const onHidden = () => document.hidden && attempt.abort();
  document.addEventListener("visibilitychange", onHidden);
  keepListening();
  return () => {
    ended = true;
    document.removeEventListener("visibilitychange", onHidden);
    attempt.abort();
  };
}
