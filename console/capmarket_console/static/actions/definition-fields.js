// The form for a market's definition, used both to open a market and to amend one.
import {
  booleanField,
  choiceField,
  listField,
  mwField,
  ratioField,
  textField,
  textOf,
  timeField,
} from "../components/fields.js";
import { SETTINGS, statedValue } from "../lib/definition.js";
import { parseMonth } from "../lib/time.js";
import { InputError, mwPlain, parseCount } from "../lib/units.js";

const IMPORTS = { section: "Imports", optional: true };
const FOLLOWS = "As in the edition";

/** The fields, which begin as `base` has them. `typed` is what has been typed so far. */
export function definitionFields(base, typed, time) {
  const { holidays } = base.calendar;
  return [
    zonesField(base, typed),
    ...importFields(base.imports, time),
    booleanField("credit_enforced", "Credit limits", "Only reported", "Enforced", base.credit_enforced, {
      section: SETTINGS[0].section,
    }),
    ...SETTINGS.map((setting) => settingField(setting, statedValue(base, setting))),
    textField("holidays", "Weekdays that are not business days", {
      section: "Holidays",
      optional: true,
      initial: holidays ? holidays.join(", ") || "none" : "",
      parse: parseHolidays,
      hint: "Dates such as 2030-07-04, with commas between, or “none”. Leave it empty for the US federal holidays.",
    }),
  ];
}

function zonesField(base, typed) {
  const initial = base.zones.zones.map((zone) => ({
    name: zone.name,
    parent: zone.parent ?? "",
    aliases: zone.aliases.join(", "),
    credit_margin: zone.credit_margin ?? "",
  }));
  const names = textOf({ name: "zones", initial }, typed)
    .map((row) => row.name?.trim())
    .filter(Boolean);
  const columns = [
    textField("name", "Zone"),
    choiceField("parent", "Inside", [["", "No other zone"], ...new Set(names)], { optional: true }),
    textField("aliases", "Other names", { optional: true }),
    ratioField("credit_margin", "Credit margin", null, { optional: true }),
  ];
  const hint =
    "One zone is the whole control area, and each locality is inside another zone. A credit margin of 0.25 is 25%.";
  return listField("zones", "Zones", columns, { initial, hint, add: "Add a zone", optional: true });
}

function importFields(imports, time) {
  const areas = Object.entries(imports.areas);
  const holders = areas.flatMap(([area, { holders = {} }]) =>
    Object.entries(holders).map(([holder, kw]) => ({ area, holder, kw: mwPlain(kw) })),
  );
  const zero = { zero: true };
  return [
    listField(
      "areas",
      "External areas",
      [
        textField("name", "Area"),
        mwField("limit_kw", "Limit", null, zero),
        mwField("grandfathered_kw", "Grandfathered", 0, zero),
      ],
      {
        ...IMPORTS,
        add: "Add an area",
        initial: areas.map(([name, area]) => ({
          name,
          limit_kw: mwPlain(area.limit_kw),
          grandfathered_kw: mwPlain(area.grandfathered_kw),
        })),
        check: distinct((row) => row.name),
      },
    ),
    mwField("limit_kw", "Total import limit", areas.length ? imports.limit_kw : null, {
      ...IMPORTS,
      ...zero,
      hint: "Leave it empty for the sum of the areas' limits.",
    }),
    listField(
      "holders",
      "Holders of grandfathered rights",
      [textField("holder", "Holder"), textField("area", "In area"), mwField("kw", "Rights")],
      {
        ...IMPORTS,
        add: "Add a holder",
        initial: holders,
        check: distinct((row) => `${row.holder} in ${row.area}`),
      },
    ),
    listField(
      "opens",
      "When a season's requests open",
      [textField("season", "Season", { parse: parseSeason }), timeField("at", "Requests open", time)],
      {
        ...IMPORTS,
        add: "Add a season",
        hint: "Write a season as 2030-05..2030-10. With no time, its requests are taken at once.",
        initial: Object.entries(imports.opens).map(([season, at]) => ({ season, at: time.local(at) })),
        check: distinct((row) => row.season),
      },
    ),
  ];
}

const distinct = (nameOf) => (rows) => {
  const repeated = rows.map(nameOf).find((name, index, names) => names.indexOf(name) < index);
  return repeated && `${repeated} is listed twice.`;
};

function settingField({ name, label, kind, choices, usual, section, hint }, value) {
  const follows = usual === undefined;
  const common = {
    section,
    hint,
    optional: follows,
    initial: String(value ?? ""),
    placeholder: follows ? FOLLOWS : null,
  };
  if (kind === "ratio") return ratioField(name, label, null, common);
  if (kind === "count") return textField(name, label, { ...common, numeric: true, parse: parseCount });
  const offered = [...(follows ? [["", FOLLOWS]] : []), ...Object.entries(choices)];
  return choiceField(name, label, offered, { ...common, parse: kind === "boolean" ? JSON.parse : String });
}

const splitAtCommas = (text) =>
  text
    .split(",")
    .map((each) => each.trim())
    .filter(Boolean);

function parseHolidays(text) {
  if (text.toLowerCase() === "none") return [];
  const days = splitAtCommas(text);
  const wrong = days.find((day) => !/^\d{4}-\d\d-\d\d$/.test(day) || Number.isNaN(Date.parse(day)));
  if (wrong) throw new InputError(`${wrong} is not a date such as 2030-07-04.`);
  return days;
}

function parseSeason(text) {
  if (!text.includes("..")) throw new InputError("Write a season such as 2030-05..2030-10.");
  return text.split("..").map(parseMonth).join("..");
}

/** The definition that the fields' values give. What the form has no field for stays as in `base`. */
export function definitionFrom(base, values, time) {
  const definition = structuredClone(base);
  for (const { group, name } of SETTINGS) definition[group] = { ...definition[group], [name]: values[name] };
  definition.credit_enforced = values.credit_enforced;
  definition.calendar.holidays = values.holidays ?? null;
  definition.zones.zones = values.zones.map(({ name, parent = null, aliases = "", credit_margin = null }) => {
    // An alias may itself hold a comma, so a list that was not edited is not split again.
    const old = base.zones.zones.find((zone) => zone.name === name)?.aliases;
    return { name, parent, credit_margin, aliases: old?.join(", ") === aliases ? old : splitAtCommas(aliases) };
  });
  definition.imports = importsFrom(base.imports, values, time);
  return definition;
}

function importsFrom(base, { areas, holders, opens, limit_kw }, time) {
  const stray = holders.find((row) => !areas.some((area) => area.name === row.area));
  if (stray)
    throw new InputError(`${stray.holder} holds rights in ${stray.area}, which is not one of the external areas.`);
  const heldIn = (area) =>
    Object.fromEntries(holders.filter((row) => row.area === area).map((row) => [row.holder, row.kw]));
  // The form shows no seconds, so a time that was not edited keeps its own.
  const exact = (old, at) => (old && time.local(old) === time.local(at) ? old : at);
  return {
    limit_kw,
    areas: Object.fromEntries(areas.map(({ name, ...limits }) => [name, { ...limits, holders: heldIn(name) }])),
    opens: Object.fromEntries(opens.map(({ season, at }) => [season, exact(base.opens[season], at)])),
  };
}
