// The dialog through which files are sent: choose them, see what they would change, then apply them.
// The gateway reads them exactly as it reads a case's. An upload is:
//   title, verb         the dialog's heading, and the button that applies it
//   label, hint         for the file field; with `multiple` it takes several files
//   fields              further fields, as in a form
//   preview, apply      the two requests, from `{ files, values, key }`; `apply` also gets the preview
//   Preview, Outcome    components that show their answers
//   done                instead of `Outcome`: what to do with the answer, once the dialog has closed
//   retry               what to say if the answer to `apply` is lost
import { ApiError, randomId } from "../lib/api.js";
import { html, useId, useState } from "../lib/ui.js";
import { plural, sentence, withFullStop } from "../lib/words.js";
import { Dialog } from "./dialog.js";
import { readFields } from "./fields.js";
import { Fields } from "./form.js";
import { prose, Table, text } from "./table.js";

export function UploadDialog({ action: upload, close }) {
  const { fields = [], Preview, Outcome } = upload;
  const [files, setFiles] = useState([]);
  const [typed, setTyped] = useState({});
  const [faults, setFaults] = useState({});
  // An attempt keeps its bytes with its key, so a retry sends the same even if the file has since changed.
  const [{ busy, attempt, preview, answer, error }, setState] = useState({});
  const undecided = Boolean(preview) && (error ? !(error instanceof ApiError) || error.retryable : answer?.pending > 0);
  const applies = undecided || (preview?.changes.length > 0 && !answer && !error);
  const id = useId();

  async function choose(event) {
    const read = async (file) => ({ name: file.name, bytes: await file.arrayBuffer() });
    setFiles([]);
    setState({});
    setFiles(await Promise.all([...event.target.files].map(read)));
  }

  function type(next) {
    setTyped(next);
    setState({});
  }

  async function askForPreview() {
    const read = readFields(fields, typed);
    setFaults(read.faults);
    if (Object.keys(read.faults).length) return;
    const attempt = { files, values: read.values, key: randomId() };
    setState({ busy: true });
    await upload.preview(attempt).then(
      (preview) => setState({ attempt, preview }),
      (error) => setState({ error }),
    );
  }

  async function apply() {
    setState({ busy: true, attempt, preview });
    try {
      const answer = await upload.apply(attempt, preview);
      if (Outcome) return setState({ attempt, preview, answer });
      close();
      upload.done(answer, attempt);
    } catch (error) {
      setState({ attempt, preview, error });
    }
  }

  function submit(event) {
    event.preventDefault();
    if (!busy) (applies ? apply : askForPreview)();
  }

  const verb = applies ? upload.verb : "Preview";
  return html`<${Dialog} title=${upload.title} close=${close} busy=${busy} wide>
    <form onSubmit=${submit} novalidate>
      <fieldset disabled=${busy || undecided}>
        <div class="field">
          <label for=${id}>${upload.label}</label>
          <input id=${id} type="file" accept=${upload.accept} multiple=${upload.multiple} aria-describedby="${id}-hint"
            onClick=${forgetChoice} onChange=${choose} />
          <div class="hint" id="${id}-hint">${upload.hint}</div>
        </div>
        <${Fields} fields=${fields} typed=${typed} faults=${faults} onType=${type} />
      </fieldset>
      ${error && html`<${Failure} error=${error} advice=${undecided && upload.retry} />`}
      <${Warnings} warnings=${(answer ?? preview)?.warnings} />
      ${answer ? html`<${Outcome} answer=${answer} />` : preview && !error && html`<${Preview} preview=${preview} />`}
      <div class="buttons">
        <button type="button" disabled=${busy} onClick=${close}>Close</button>
        <button class="primary" disabled=${!files.length || (answer && !undecided)} aria-disabled=${busy ? "true" : null}>
          ${busy ? "Sending…" : undecided ? "Try again" : verb}
        </button>
      </div>
    </form>
  <//>`;
}

// Otherwise a browser reports no change when the same file is chosen again after it was mended.
function forgetChoice(event) {
  event.target.value = "";
}

function Failure({ error, advice }) {
  const faults = error.faults ?? [];
  const columns = [
    faults.some((each) => each.file) && text("File", "file"),
    text("Line", "line"),
    text("Column", (fault) => fault.field || null),
    prose("Fault", "message"),
  ];
  const message = faults.length
    ? `Nothing has changed. Mend ${plural(faults.length, "fault")}, then choose the file again.`
    : withFullStop(sentence(error.message));
  return html`<p class="notice ${advice ? "warn" : "bad"}" role="alert">${message} ${advice}</p>
    ${faults.length > 0 && html`<${Table} label="Faults" rows=${faults} columns=${columns} />`}`;
}

function describe(warning) {
  const place = [warning.file, warning.line && `line ${warning.line}`, warning.field && `column ${warning.field}`];
  return [place.filter(Boolean).join(", "), warning.message ?? warning].filter(Boolean).join(": ");
}

export function Warnings({ warnings }) {
  if (!warnings?.length) return null;
  return html`<section class="notice warn" aria-label="Warnings">
    <b>${plural(warnings.length, "warning")}</b>
    <ul>${warnings.map((each) => html`<li>${describe(each)}</li>`)}</ul>
  </section>`;
}
