// Opening a market, and amending its definition.
import { choiceField, monthField, reasonField, textField, textOf, timeField } from "../components/fields.js";
import { definitionIn, differences, LATEST_EDITION } from "../lib/definition.js";
import { MarketTime, monthAfter, monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { InputError } from "../lib/units.js";
import { plural } from "../lib/words.js";
import { definitionFields, definitionFrom } from "./definition-fields.js";

const BLANK = {
  edition: LATEST_EDITION,
  zones: { zones: [{ name: "", parent: null, aliases: [], credit_margin: null }] },
  calendar: { timezone: "America/New_York", holidays: null },
  imports: { areas: {}, opens: {} },
  credit_enforced: true,
};

export function marketIdField({ markets }) {
  function parse(id) {
    if (!/^[A-Za-z0-9][\w-]{0,63}$/.test(id))
      throw new InputError("Use up to 64 letters, digits, - and _, beginning with a letter or digit.");
    if (markets.some((each) => each.id === id)) throw new InputError("A market with this id is already open.");
    return id;
  }

  return textField("market", "Market id", {
    parse,
    hint: "Its name in the API, such as new-york. It cannot be changed.",
  });
}

export function openMarket(session) {
  const zones = [...new Set([...Intl.supportedValuesOf("timeZone"), "UTC"])];
  const timezone = choiceField("timezone", "Time zone", zones, {
    initial: BLANK.calendar.timezone,
    hint: "It cannot be changed.",
  });
  const clock = choiceField("clock", "Clock", [
    ["real", "Real time"],
    ["sandbox", "Sandbox: moved by hand, for trials"],
  ]);

  function fields(typed) {
    const time = new MarketTime(textOf(timezone, typed));
    return [
      textField("name", "Name"),
      marketIdField(session),
      timezone,
      clock,
      ...(textOf(clock, typed) === "sandbox" ? [timeField("simulated_from", "Clock starts at", time, Date.now())] : []),
      ...definitionFields(BLANK, typed, time),
    ];
  }

  function command({ market, name, timezone, simulated_from, ...values }) {
    const definition = definitionFrom({ ...BLANK, name, calendar: { timezone } }, values, new MarketTime(timezone));
    return { market, type: "open-market", definition, simulated_from };
  }

  return {
    title: "Open a market",
    verb: "Open the market",
    about: `It opens on edition ${LATEST_EDITION} of the rules. Zones, imports and rules can be amended later.`,
    fields,
    command,
    ask: ({ market, definition, simulated_from: sandbox }) =>
      `Open ${definition.name} as ${market}, with ${plural(definition.zones.zones.length, "zone")}, ${sandbox ? "as a sandbox" : "on the real clock"} in ${definition.calendar.timezone}? A market cannot be removed.`,
    send: ({ market, ...opening }, key) => session.api.send(market, opening, key),
    done: ({ definition }) => `${definition.name} is open.`,
    next: (_, { market }) => session.choose(market),
  };
}

/** With `edition`, the form begins with that edition chosen. */
export const amendMarket =
  (edition) =>
  ({ market, time, thisMonth }) => {
    const from = monthField("from_month", "From month", monthAfter(thisMonth), {
      hint: "Earlier months stay as they are.",
    });
    const editions = Array.from({ length: LATEST_EDITION }, (_, index) => [String(index + 1), `Edition ${index + 1}`]);

    function fields(typed) {
      const base = definitionIn(market, textOf(from, typed));
      return [
        from,
        reasonField(),
        textField("name", "Name", { initial: base.name }),
        choiceField("edition", "Edition", editions, { initial: String(edition ?? base.edition ?? 1), parse: Number }),
        ...definitionFields(base, typed, time),
      ];
    }

    function command({ from_month, reason, name, edition, ...values }) {
      const base = definitionIn(market, from_month);
      const definition = definitionFrom({ ...base, name, edition }, values, time);
      if (!differences(base, definition).length)
        throw new InputError(`This is how the market already stands in ${monthName(from_month)}.`);
      return { type: "amend-market", from_month, reason, definition };
    }

    return {
      title: "Amend the market",
      verb: "Amend the market",
      fields,
      command,
      ask: ({ from_month: month, definition }) => html`Make these changes from ${monthName(month)} on?
      <ul>${differences(definitionIn(market, month), definition).map((each) => html`<li>${each}</li>`)}</ul>`,
      done: ({ from_month: month }) => `The market is amended from ${monthName(month)}.`,
    };
  };
