import { useSession } from "../lib/live.js";
import { html, useState } from "../lib/ui.js";

/** A button that saves the CSV file at `path` under the market. Its name is made of `name` and the query. */
export function Download({ path, query, name }) {
  const { api, marketId } = useSession();
  const [error, setError] = useState(null);
  const stem = [marketId, name, ...Object.values(query)]
    .filter(Boolean)
    .join("-")
    .replace(/[^\w-]+/g, "_");

  function download() {
    setError(null);
    api.download(`/markets/${marketId}${path}`, query, `${stem}.csv`).catch(setError);
  }

  return html`${error && html`<span class="bad" role="alert">Not downloaded: ${error.message}.</span>`}
    <button onClick=${download}>Download CSV</button>`;
}
