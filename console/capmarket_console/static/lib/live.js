// Reads that keep themselves up to date.
import { ApiError } from "./api.js";
import { topicsOf } from "./topics.js";
import { createContext, useContext, useEffect, useState } from "./ui.js";

const LEAST_GAP_MS = 1000;
const RETRY_MS = 2000;
const LOADING = { data: undefined, more: false, error: null };

/** `{ api, marketId, listeners }`: all that a read needs. */
export const Feed = createContext(null);

/** Who is signed in, their market, and how to open a dialog. components/frame.js fills it. */
export const Session = createContext(null);
export const useSession = () => useContext(Session);

/**
 * Read `path` under the market, and again whenever it may have changed: at most once a second,
 * and less often if the gateway is slow. A null path reads nothing. After an error the last data
 * stays, beside the error. `loadMore` lengthens a list that has `more`.
 */
export function useRead(path, query = {}, { most = 2000, everyMs } = {}) {
  const { api, marketId, listeners } = useContext(Feed);
  const subject = JSON.stringify([path, query]);
  const [held, hold] = useState({ subject, ...LOADING });
  const [longer, lengthen] = useState(null);
  const wanted = longer?.subject === subject ? longer.most : most;

  useEffect(() => {
    if (path === null) return undefined;
    let [ended, busy, stale, timer] = [false, false, false, null];

    async function read() {
      stale = busy;
      if (busy) return;
      busy = true;
      const started = performance.now();
      let restMs;
      try {
        const found = await api.read(`/markets/${marketId}${path}`, query, wanted);
        if (!ended) hold({ subject, ...found, error: null });
        restMs = Math.max(LEAST_GAP_MS, Math.min(performance.now() - started, 5000));
      } catch (error) {
        if (!(error instanceof ApiError)) reportError(error);
        if (!ended) hold((last) => ({ ...(last.subject === subject ? last : LOADING), subject, error }));
        stale ||= error.retryable;
        restMs = RETRY_MS;
      }
      if (ended) return;
      timer = setTimeout(() => {
        busy = false;
        if (stale) read();
      }, restMs);
    }

    const topics = topicsOf(path);
    const listener = (changed) => (!changed || changed.some((each) => topics.includes(each))) && read();
    const poll = everyMs && setInterval(() => document.hidden || read(), everyMs);
    listeners.add(listener);
    read();
    return () => {
      ended = true;
      listeners.delete(listener);
      clearTimeout(timer);
      clearInterval(poll);
    };
  }, [api, marketId, subject, wanted]);

  const loadMore = () => lengthen({ subject, most: wanted * 2 });
  return { ...(held.subject === subject ? held : LOADING), loadMore };
}

/** Read the list at `path` under /v1, and again only at `reload`. A null path reads nothing. */
export function useReadOnce(path, query) {
  const { api } = useSession();
  const [read, setRead] = useState({});
  const reload = () =>
    api.json(path, { query }).then(
      (page) => setRead({ data: page.items }),
      (error) => setRead({ error }),
    );
  useEffect(() => void (path && reload()), [path]);
  return { ...read, once: true, reload };
}

/** Several reads as one, whose data has each under its name once all have come. */
export function together(reads) {
  const named = Object.entries(reads).filter(([, read]) => read);
  const data = named.every(([, read]) => read.data)
    ? Object.fromEntries(named.map(([name, read]) => [name, read.data]))
    : undefined;
  return { data, error: named.find(([, read]) => read.error)?.[1].error };
}

/** The market's time. A sandbox's stands still between commands; a real one's runs from the gateway's. */
export function useNow() {
  const { market, readAt } = useSession();
  const [, redraw] = useState(0);
  useEffect(() => {
    const timer = market.sandbox ? null : setInterval(() => redraw((n) => n + 1), 1000);
    return () => clearInterval(timer);
  }, [market.sandbox]);
  return Date.parse(market.now) + (market.sandbox ? 0 : Date.now() - readAt);
}
