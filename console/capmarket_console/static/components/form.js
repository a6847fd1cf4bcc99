// Draws the fields that fields.js describes.
import { useRead } from "../lib/live.js";
import { html, useId } from "../lib/ui.js";
import { textOf } from "./fields.js";

/** `typed` has what the user has typed by field name, and `onType` is given the whole of it anew. */
export function Fields({ fields, typed, faults, onType }) {
  const draw = (field) => html`<${componentFor(field)} key=${field.name} field=${field}
    text=${textOf(field, typed)} fault=${faults[field.name]}
    onText=${(text) => onType({ ...typed, [field.name]: text })} />`;
  return [...Map.groupBy(fields, (field) => field.section)].map(([section, some]) => {
    const grid = html`<div class="fields">${some.map(draw)}</div>`;
    if (!section) return grid;
    return html`<details key=${section}><summary>${section}</summary>${grid}</details>`;
  });
}

const componentFor = (field) => (field.columns ? List : field.lookup ? Lookup : Field);

function Lookup({ field, text, ...rest }) {
  const { path, query, none, choice } = field.lookup;
  const { data = [], error } = useRead(path, query);
  const choices = [["", none], ...data.map(choice)];
  // What was chosen stays in sight, since it is what would be sent.
  if (!choices.some(([value]) => value === text)) choices.push([text, text]);
  const hint = error ? `The choices cannot be read: ${error.message}.` : field.hint;
  return html`<${Field} field=${{ ...field, choices, hint }} text=${text} ...${rest} />`;
}

function Field({ field, row, text, fault, onText }) {
  const id = useId();
  const shared = {
    id,
    value: text,
    onInput: (event) => onText(event.target.value),
    "aria-invalid": fault ? "true" : null,
    "aria-describedby": `${id}-note`,
  };
  const options = field.choices?.map(([value, label]) => html`<option value=${value}>${label}</option>`);
  const input = options
    ? html`<select ...${shared}>${options}</select>`
    : html`<input ...${shared} type=${field.type ?? "text"} inputmode=${field.numeric ? "decimal" : null} placeholder=${field.placeholder} autocomplete="off" />`;
  const number = row && html`<span class="unseen"> ${row}</span>`;
  return html`<div class="field">
    <label for=${id}>${field.label}${number}${field.unit && html` <span class="unit">(${field.unit})</span>`}</label>
    ${input}
    <p id="${id}-note" class=${fault ? "fault" : "hint"}>${fault ?? field.hint}</p>
  </div>`;
}

function List({ field, text: rows, fault, onText }) {
  const id = useId();
  const cell = (row, index) => (column) =>
    html`<${Field} key=${column.name} field=${column} row=${index + 1}
    text=${textOf(column, row)} fault=${fault?.[index]?.[column.name]}
    onText=${(text) => onText(rows.with(index, { ...row, [column.name]: text }))} />`;
  const line = (row, index) => html`<div class="row">
    ${field.columns.map(cell(row, index))}
    <button type="button" class="link" aria-label="Remove row ${index + 1} of ${field.label}"
      onClick=${() => onText(rows.toSpliced(index, 1))}>Remove</button>
  </div>`;
  return html`<div class="list" role="group" aria-labelledby=${id}>
    <h3 id=${id}>${field.label}</h3>
    ${field.hint && html`<p class="hint">${field.hint}</p>`}
    ${rows.map(line)}
    ${typeof fault === "string" && html`<p class="fault" role="alert">${fault}</p>`}
    <button type="button" onClick=${() => onText([...rows, {}])}>${field.add}</button>
  </div>`;
}
