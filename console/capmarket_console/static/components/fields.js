// A form's fields as data. A field is:
//   name, label, unit, hint
//   initial       its text to begin with
//   optional      whether it may be left empty
//   parse         its value, from its text; it throws an InputError if there is none
//   choices       for a menu: pairs of a value and its label
//   lookup        for a menu that is read from the market: `{ path, query, none, choice }`
//   columns       for a list of rows: each row's fields
//   section       the heading of the folded section that it stands in, if any
import { parseMonth } from "../lib/time.js";
import { dollarFigure, InputError, mw, mwPlain, parseCents, parseKw, parseRatio } from "../lib/units.js";

const aboveZero = (parse) => (text) => {
  const units = parse(text);
  if (!units) throw new InputError("It must be above zero.");
  return units;
};

const shown = (value, show) => (value === undefined || value === null ? "" : show(value));

export const textField = (name, label, more) => ({ name, label, ...more });
export const reasonField = (more) => textField("reason", "Reason", { hint: "It is kept in the journal.", ...more });
export const dayField = (name, label, initial, more) => ({ name, label, initial, type: "date", ...more });

export const monthField = (name, label, initial, more) => ({
  name,
  label,
  initial,
  type: "month",
  parse: parseMonth,
  ...more,
});

/** A first and a last month, which `monthRange` joins. */
export const monthRangeFields = (first) => [
  monthField("first", "First month", first),
  monthField("last", "Last month", "", { optional: true, hint: "Leave it empty for one month." }),
];

export const monthRange = (first, last) => (last && last !== first ? `${first}..${last}` : first);

/** A menu. `choices` are values, or pairs of a value and its label. */
export function choiceField(name, label, choices, more) {
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  return { name, label, choices: pairs, ...more };
}

/** A menu that gives true or false. `no` and `yes` are the two choices in words. */
export const booleanField = (name, label, no, yes, initial = false, more = {}) =>
  choiceField(
    name,
    label,
    [
      ["false", no],
      ["true", yes],
    ],
    { initial: String(initial), parse: JSON.parse, ...more },
  );

export function mwField(name, label, kw, { zero = false, ...more } = {}) {
  const parse = zero ? parseKw : aboveZero(parseKw);
  return { name, label, unit: "MW", initial: shown(kw, mwPlain), numeric: true, parse, ...more };
}

export function priceField(unit, cents, more) {
  const initial = shown(cents, dollarFigure);
  return { name: "price_cents", label: "Price", unit, initial, numeric: true, parse: parseCents, ...more };
}

export const amountField = (cents, more) =>
  priceField("$", cents, { name: "amount_cents", label: "Amount", parse: aboveZero(parseCents), ...more });

export const ratioField = (name, label, ratio, more) => ({
  name,
  label,
  initial: shown(ratio, String),
  numeric: true,
  parse: parseRatio,
  ...more,
});

export function timeField(name, label, time, instant, more) {
  const initial = shown(instant, (at) => time.local(at));
  const parse = (text) => time.instant(text);
  return { name, label, unit: time.name, initial, type: "datetime-local", parse, ...more };
}

/**
 * A list of rows. `initial` has each row's texts by column, `add` is the button for one more, and
 * `check` gives the fault, if any, of the rows' values together.
 */
export const listField = (name, label, columns, more) => ({ name, label, columns, initial: [{}], ...more });

/** A menu of `names` with none chosen at first. */
export const nameField = (name, label, names, more) => choiceField(name, label, [["", "Choose…"], ...names], more);

/** Whom an operator acts for. A participant acts for itself, and has no such field. */
export const participantFields = ({ own, participants }, initial) =>
  own ? [] : [nameField("participant", "Participant", participants, { initial })];

/** A menu of a seller's resources in a month, with the MW that each has free. */
export function resourceField(participant, month, more) {
  const choice = (unit) => [unit.resource, `${unit.resource} (${mw(unit.free_kw)} free)`];
  const lookup = {
    path: participant && month ? "/resources" : null,
    query: { participant, month },
    none: "None: name a zone",
    choice,
  };
  return { name: "resource", label: "Resource", optional: true, lookup, ...more };
}

/** What a field now holds. A choice that is no longer on offer falls back to the first. */
export function textOf(field, typed) {
  const text = typed[field.name] ?? field.initial ?? "";
  if (!field.choices || field.choices.some(([value]) => value === text)) return text;
  return field.choices[0]?.[0] ?? "";
}

/** The fields' values and faults, by name. A list's fault is a sentence, or the faults of each row. */
export function readFields(fields, typed) {
  const [values, faults] = [{}, {}];
  for (const field of fields) {
    const { value, fault } = (field.columns ? readList : readText)(field, textOf(field, typed));
    if (fault) faults[field.name] = fault;
    else if (value !== undefined) values[field.name] = value;
  }
  return { values, faults };
}

function readText({ parse = String, optional }, text) {
  if (!text.trim()) return optional ? {} : { fault: "This is needed." };
  try {
    return { value: parse(text.trim()) };
  } catch (error) {
    if (error instanceof InputError) return { fault: error.message };
    throw error;
  }
}

function readList({ columns, optional, check }, rows) {
  const isBlank = (row) => Object.values(row).every((text) => !text.trim());
  const read = rows.map((row) => (isBlank(row) ? null : readFields(columns, row)));
  const filled = read.filter(Boolean);
  if (filled.some((row) => Object.keys(row.faults).length)) return { fault: read.map((row) => row?.faults) };
  if (!filled.length && !optional) return { fault: "Fill in at least one row." };
  const value = filled.map((row) => row.values);
  return { value, fault: check?.(value) };
}
