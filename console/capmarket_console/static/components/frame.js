// The frame around every screen: the market, its clock, the connection and the menu.
import { definitionIn, definitionsOf, zonesOf } from "../lib/definition.js";
import { Feed, Session, useNow, useRead, useSession } from "../lib/live.js";
import { isAhead } from "../lib/market.js";
import { href, useRoute } from "../lib/route.js";
import { follow } from "../lib/stream.js";
import { MarketTime } from "../lib/time.js";
import { html, useEffect, useErrorBoundary, useMemo, useRef, useState } from "../lib/ui.js";
import { words } from "../lib/words.js";
import { screensFor } from "../screens/index.js";
import { EntryPage } from "../screens/sign-in.js";
import { useDialogs } from "./dialogs.js";

export function MarketFrame({ account, marketId }) {
  const feed = useMemo(() => {
    const listeners = new Set();
    const changed = (topics) => {
      for (const notify of listeners) notify(topics);
    };
    return { api: account.api, marketId, listeners, changed };
  }, []);
  const [connection, setConnection] = useState({ state: "connecting" });
  useEffect(() => follow(account.api, marketId, feed.changed, setConnection), []);
  return html`<${Feed.Provider} value=${feed}><${Frame} ...${{ account, feed, connection }} /><//>`;
}

function Frame({ account, feed, connection }) {
  const described = useRead("", {}, { everyMs: 60_000 });
  const calendar = useRead("/auctions");
  const [market, auctions] = [described.data, calendar.data];
  const [dialogs, overlay] = useDialogs();
  const readAt = useMemo(() => Date.now(), [market]);
  const time = useMemo(() => market && new MarketTime(market.timezone), [market?.timezone]);

  if (!market || !auctions) {
    const error = described.error ?? calendar.error;
    return html`<${EntryPage}>
      <p role="status">${error ? `Cannot read the market: ${error.message}.` : "Loading the market…"}</p>
      <button onClick=${account.signOut}>Sign out</button>
    <//>`;
  }
  const session = {
    ...account,
    ...feed,
    ...dialogs,
    market,
    auctions,
    readAt,
    time,
    invoiced: [market, ...market.amendments].some((each) => each.settings.billing === "invoices"),
    thisMonth: time.local(market.now).slice(0, 7),
    participants: market.participants,
    // The zones of every month, for putting rows in order. A menu offers only those of its month.
    zones: [
      ...new Set(
        definitionsOf(market)
          .toReversed()
          .flatMap((each) => zonesOf(each)),
      ),
    ],
    zonesIn: (months) => zonesOf(definitionIn(market, months.slice(0, 7))),
  };
  return html`<${Session.Provider} value=${session}>
    <button class="skip" onClick=${() => document.querySelector("h1").focus()}>Skip to the screen</button>
    <div class="top">
      <${Header} connection=${connection} />
      <${SandboxLabel} />
      ${market.suspended.includes(account.own) && html`<${Suspended} />`}
      ${connection.state === "disconnected" && html`<${Disconnected} cause=${connection.cause} />`}
    </div>
    <${Screens} />
    ${overlay}
  <//>`;
}

function Header({ connection }) {
  const { market, markets, choose, own, writes, signOut } = useSession();
  const menu = html`<select class="market" aria-label="Market" value=${market.id} onChange=${(event) => choose(event.target.value)}>
    ${markets.map((each) => html`<option value=${each.id}>${each.name} · ${each.id}</option>`)}
  </select>`;
  return html`<header>
    <span class="brand"><img src="console/icon.svg" alt="" />capmarket</span>
    ${markets.length === 1 ? html`<span class="market">${market.name}</span>` : menu}
    <${Clock} />
    <span class="connection ${connection.state}" role="status">${words(connection.state)}</span>
    <span class="who">${own ?? (writes ? "Operator" : "Monitor (read-only)")}</span>
    <button onClick=${signOut}>Sign out</button>
  </header>`;
}

const Suspended = () => html`<p class="strip bad">
  <b>You are suspended.</b> The market takes no new orders, trades or requests from you. Your load is still billed.
</p>`;

const Disconnected = ({ cause }) => html`<p class="strip bad" role="alert">
  <b>Disconnected:</b> ${cause}. Figures may be out of date. Reconnecting…
</p>`;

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
    scrollTo(0, 0);
    if (arrived.current) heading.current.focus({ preventScroll: true });
    arrived.current = true;
  }, [current.name]);

  return html`<div class="body">
    <${Menu} screens=${screens.filter((each) => !each.under)} current=${current.under ?? current.name} />
    <main>
      <h1 ref=${heading} tabindex="-1">${current.title}</h1>
      <${ErrorBoundary} key=${current.name}><${current.Screen} filters=${filters} /><//>
    </main>
  </div>`;
}

/** The screens, by group. On a narrow display they fold away behind a button. */
function Menu({ screens, current }) {
  const [open, setOpen] = useState(false);
  const link = ({ name, title }) =>
    html`<a href=${href(name)} aria-current=${name === current ? "page" : null} onClick=${() => setOpen(false)}>${title}</a>`;
  const group = ([name, some]) => html`<div>${name && html`<p>${name}</p>`}${some.map(link)}</div>`;
  return html`<nav aria-label="Screens">
    <button aria-expanded=${open} onClick=${() => setOpen(!open)}>Menu</button>
    <div class="groups">${[...Map.groupBy(screens, (each) => each.group)].map(group)}</div>
  </nav>`;
}

function ErrorBoundary({ children }) {
  const [error] = useErrorBoundary((caught) => reportError(caught));
  if (!error) return children;
  return html`<p class="notice bad" role="alert">This screen could not be drawn: ${error.message}. The market is not affected.</p>`;
}
