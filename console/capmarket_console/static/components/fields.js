// A form's fields as data: `{ name, label, unit, initial, hint, optional, choices, type, parse }`.
import { html, useId } from "../lib/ui.js";
import { dollarFigure, InputError, mwPlain, parseCents, parseKw } from "../lib/units.js";

const aboveZero = (parse) => (text) => {
  const units = parse(text);
  if (!units) throw new InputError("It must be above zero.");
  return units;
};

export const textField = (name, label, more) => ({ name, label, ...more });
export const reasonField = (more) => textField("reason", "Reason", { hint: "It is kept in the journal.", ...more });

/** `choices` are values, or pairs of a value and its label. */
export function choiceField(name, label, choices, more) {
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  return { name, label, choices: pairs, ...more };
}

export function mwField(name, label, kw, { zero = false, ...more } = {}) {
  const initial = kw === undefined ? "" : mwPlain(kw);
  return { name, label, unit: "MW", initial, numeric: true, parse: zero ? parseKw : aboveZero(parseKw), ...more };
}

export function priceField(unit, cents, more) {
  const initial = cents === undefined ? "" : dollarFigure(cents);
  return { name: "price_cents", label: "Price", unit, initial, numeric: true, parse: parseCents, ...more };
}

export const amountField = (cents, more) =>
  priceField("$", cents, { name: "amount_cents", label: "Amount", parse: aboveZero(parseCents), ...more });

export function timeField(name, label, time, instant, more) {
  const initial = instant ? time.local(instant) : "";
  return {
    name,
    label,
    unit: time.name,
    initial,
    type: "datetime-local",
    parse: (text) => time.instant(text),
    ...more,
  };
}

/** An operator names whom it acts for. A participant acts for itself, and has no such field. */
export const participantFields = ({ own, market }, initial) =>
  own ? [] : [choiceField("participant", "Participant", [["", "Choose…"], ...market.participants], { initial })];

/** What a field now holds. A choice that is no longer on offer falls back to the first. */
export function textOf(field, typed) {
  const text = typed[field.name] ?? field.initial ?? "";
  if (!field.choices || field.choices.some(([value]) => value === text)) return text;
  return field.choices[0]?.[0] ?? "";
}

export function readFields(fields, typed) {
  const [values, faults] = [{}, {}];
  for (const field of fields) {
    const text = textOf(field, typed).trim();
    try {
      if (text) values[field.name] = field.parse ? field.parse(text) : text;
      else if (!field.optional) throw new InputError("This is needed.");
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      faults[field.name] = error.message;
    }
  }
  return { values, faults };
}

export function Field({ field, text, fault, onText }) {
  const id = useId();
  const shared = {
    id,
    value: text,
    onInput: (event) => onText(event.target.value),
    "aria-invalid": fault ? "true" : null,
    "aria-describedby": `${id}-note`,
  };
  return html`<div class="field">
    <label for=${id}>${field.label}${field.unit && html` <span class="unit">(${field.unit})</span>`}</label>
    ${
      field.choices
        ? html`<select ...${shared}>${field.choices.map(([value, label]) => html`<option value=${value}>${label}</option>`)}</select>`
        : html`<input ...${shared} type=${field.type ?? "text"} inputmode=${field.numeric ? "decimal" : null} autocomplete="off" />`
    }
    <p id="${id}-note" class=${fault ? "fault" : "hint"}>${fault ?? field.hint}</p>
  </div>`;
}
