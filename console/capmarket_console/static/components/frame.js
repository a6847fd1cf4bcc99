// The frame around every screen: the market, its clock, the connection, and the one open dialog.
import { Feed, Session, useNow, useRead, useSession } from "../lib/live.js";
import { isAhead, zonesOf } from "../lib/market.js";
import { href, useRoute } from "../lib/route.js";
import { follow } from "../lib/stream.js";
import { MarketTime } from "../lib/time.js";
import { html, useEffect, useErrorBoundary, useMemo, useRef, useState } from "../lib/ui.js";
import { words } from "../lib/words.js";
import { screensFor } from "../screens/index.js";
import { EntryPage } from "../screens/sign-in.js";
import { CommandDialog } from "./command.js";

const TOAST_MS = 8000;

export function MarketFrame({ api, marketId, ...rest }) {
  const feed = useMemo(() => {
    const listeners = new Set();
    const changed = (topics) => {
      for (const notify of listeners) notify(topics);
    };
    return { api, marketId, listeners, changed };
  }, []);
  const [connection, setConnection] = useState({ state: "connecting" });
  useEffect(() => follow(api, marketId, feed.changed, setConnection), []);
  return html`<${Feed.Provider} value=${feed}><${Frame} ...${{ feed, connection, ...rest }} /><//>`;
}

function Frame({ feed, connection, me, markets, choose, signOut }) {
  const described = useRead("", {}, ["market", "clock"], { everyMs: 60_000 });
  const calendar = useRead("/auctions", {}, ["calendar", "clock", "prices"]);
  const [market, auctions] = [described.data, calendar.data];
  const [dialog, setDialog] = useState(null);
  const [toast, setToast] = useState(null);
  const readAt = useMemo(() => Date.now(), [market]);
  const time = useMemo(() => market && new MarketTime(market.timezone), [market?.timezone]);

  useEffect(() => {
    const timer = setTimeout(() => setToast(null), TOAST_MS);
    return () => clearTimeout(timer);
  }, [toast]);

  if (!market || !auctions) {
    const error = described.error ?? calendar.error;
    return html`<${EntryPage}>
      <p role="status">${error ? `Cannot read the market: ${error.message}.` : "Loading the market…"}</p>
      <button onClick=${signOut}>Sign out</button>
    <//>`;
  }
  const session = {
    ...feed,
    me,
    market,
    auctions,
    readAt,
    time,
    zones: zonesOf(market.definition),
    own: me.participant,
    seesAll: me.role !== "participant",
    operates: me.role === "operator",
    writes: me.role !== "monitor",
    show: (Dialog, props) => setDialog({ Dialog, props }),
    act: (action) => setDialog({ Dialog: CommandDialog, props: { action } }),
    announce: (text) => setToast({ text }),
  };
  return html`<${Session.Provider} value=${session}>
    <button class="skip" onClick=${() => document.querySelector("h1").focus()}>Skip to the screen</button>
    <div class="top">
      <header>
        <span class="brand"><img src="console/icon.svg" alt="" />capmarket</span>
        ${
          markets.length === 1
            ? html`<span class="market">${market.name}</span>`
            : html`
          <select class="market" aria-label="Market" value=${market.id} onChange=${(event) => choose(event.target.value)}>
            ${markets.map((each) => html`<option value=${each.id}>${each.name} · ${each.id}</option>`)}
          </select>`
        }
        <${Clock} />
        <span class="connection ${connection.state}" role="status">${words(connection.state)}</span>
        <span class="who">${me.participant ?? (session.writes ? "Operator" : "Monitor (read-only)")}</span>
        <button onClick=${signOut}>Sign out</button>
      </header>
      <${SandboxLabel} />
      ${
        connection.state === "disconnected" &&
        html`<p class="strip bad" role="alert">
        <b>Disconnected:</b> ${connection.cause}. Figures may be out of date. Reconnecting…
      </p>`
      }
    </div>
    <${Screens} />
    ${dialog && html`<${dialog.Dialog} ...${dialog.props} close=${() => setDialog(null)} />`}
    <div class="toasts" role="status">${toast && html`<p>${toast.text}</p>`}</div>
  <//>`;
}

function Clock() {
  const { market, auctions, time, changed } = useSession();
  const now = useNow();
  // An auction opens by the clock alone, which no notice announces.
  const overdue = auctions.some((each) => each.status === "scheduled" && Date.parse(each.opens) <= now);
  useEffect(() => void (overdue && changed(["calendar"])), [overdue, auctions]);
  return html`<span class="clock">
    <time>${time.show(now, { weekday: true, seconds: !market.sandbox })}</time> <small>${time.name}</small>
  </span>`;
}

function SandboxLabel() {
  const { market, auctions } = useSession();
  if (!market.sandbox) return null;
  if (!market.id.startsWith("demo-")) {
    return html`<p class="strip"><b>Sandbox.</b> Its clock moves only by command, and countdowns follow it.</p>`;
  }
  const over = auctions.length > 0 && !auctions.some(isAhead);
  return html`<p class="strip"><b>Demo data.</b> ${
    over
      ? "Its year is over. Start the demo again for a new one."
      : "Invented participants on a fast clock. These are not NYISO's results."
  }</p>`;
}

function Screens() {
  const session = useSession();
  const { screen, filters } = useRoute();
  const screens = screensFor(session);
  const current = screens.find((each) => each.name === screen) ?? screens[0];
  const heading = useRef(null);
  const arrived = useRef(false);

  useEffect(() => {
    document.title = `${current.title} · ${session.market.name} · capmarket`;
    document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
    scrollTo(0, 0);
    if (arrived.current) heading.current.focus({ preventScroll: true });
    arrived.current = true;
  }, [current.name]);

  return html`<div class="body">
    <nav aria-label="Screens">
      ${screens
        .filter((each) => !each.under)
        .map(
          ({ name, title }) => html`
        <a href=${href(name)} aria-current=${name === (current.under ?? current.name) ? "page" : null}>${title}</a>`,
        )}
    </nav>
    <main>
      <h1 ref=${heading} tabindex="-1">${current.title}</h1>
      <${ErrorBoundary} key=${current.name}><${current.Screen} filters=${filters} /><//>
    </main>
  </div>`;
}

function ErrorBoundary({ children }) {
  const [error] = useErrorBoundary((caught) => reportError(caught));
  if (!error) return children;
  return html`<p class="notice bad" role="alert">This screen could not be drawn: ${error.message}. The market is not affected.</p>`;
}
