// Orders from a file. The gateway reads it, exactly as it reads a case's orders.csv.
import { ApiError, randomId } from "../lib/api.js";
import { useSession } from "../lib/live.js";
import { html, useState } from "../lib/ui.js";
import { count } from "../lib/units.js";
import { auctionName, sentence, withFullStop } from "../lib/words.js";
import { Dialog } from "./dialog.js";
import { number, participant, prose, status, Table, text } from "./table.js";

const ROW_COLUMNS = [
  number("Line", "line"),
  text("Order", "order"),
  participant,
  text("Auction", (row) => row.auction && auctionName(row.auction)),
  status("Outcome", "status"),
  prose("Reason", (row) => (row.reason ? html`<code>${row.reason}</code> ${row.message}` : "")),
];
const FAULT_COLUMNS = [text("Line", "line"), text("Column", (fault) => fault.field || null), prose("Fault", "message")];

export function UploadDialog({ close }) {
  const { api, marketId, own } = useSession();
  // The bytes are kept with their key, so a retry sends the same even if the file has since changed.
  const [upload, setUpload] = useState(null);
  const [{ busy, answer, error }, setState] = useState({});
  const unknown = error ? !(error instanceof ApiError) || error.retryable : answer?.pending > 0;

  async function choose(event) {
    const [file] = event.target.files;
    setUpload(null);
    setState({});
    if (file) setUpload({ body: await file.arrayBuffer(), key: randomId() });
  }

  async function submit(event) {
    event.preventDefault();
    if (busy) return;
    setState({ busy: true });
    const request = { method: "POST", body: upload.body, headers: { "Idempotency-Key": upload.key }, signal: null };
    await api.json(`/markets/${marketId}/orders/uploads`, request).then(
      (answer) => setState({ answer }),
      (error) => setState({ error }),
    );
  }

  const refusedFirst = (a, b) => (a.status === "accepted") - (b.status === "accepted");
  return html`<${Dialog} title="Upload orders" close=${close} busy=${busy} wide>
    <form onSubmit=${submit}>
      <div class="field">
        <label for="orders-file">CSV file or workbook</label>
        <input id="orders-file" type="file" accept=".csv,.tsv,.txt,.xlsx" disabled=${busy} aria-describedby="orders-file-hint"
          onClick=${(event) => (event.target.value = "")} onChange=${choose} />
        <p class="hint" id="orders-file-hint">
          Columns: <code>${own ? "" : "participant, "}auction, months, side, mw, price</code> ($/kW-month), and if${" "}
          you wish <code>order, zone, resource</code>. For example: <code>${own ? "" : "Acme,"}monthly,2025-09,buy,25,9.50</code>
        </p>
      </div>
      ${
        error &&
        html`<p class="notice ${unknown ? "warn" : "bad"}" role="alert">
        ${error.faults?.length ? "No order was placed, as the file has faults." : withFullStop(sentence(error.message))}
        ${unknown && " Some rows may have been placed. Trying again from here is safe: none is placed twice."}
      </p>`
      }
      ${error?.faults?.length > 0 && html`<${Table} label="Faults" rows=${error.faults} columns=${FAULT_COLUMNS} />`}
      ${
        answer &&
        html`
        <p class="notice ${answer.refused || answer.pending ? "warn" : "good"}" role="alert">
          ${count(answer.accepted)} accepted, ${count(answer.refused)} refused${answer.pending ? `, ${count(answer.pending)} still undecided` : ""}.
        </p>
        <${Table} label="Outcomes" rows=${answer.rows.toSorted(refusedFirst)} columns=${ROW_COLUMNS} empty="The file has no rows." />`
      }
      <div class="buttons">
        <button type="button" disabled=${busy} onClick=${close}>Close</button>
        <button class="primary" disabled=${!upload || ((answer || error) && !unknown)} aria-disabled=${busy ? "true" : null}>
          ${busy ? "Uploading…" : unknown ? "Try again" : "Place these orders"}
        </button>
      </div>
    </form>
  <//>`;
}
