// Who takes part in the market.
import { issueKey } from "../actions/keys.js";
import { registerParticipants, reinstate, retire, suspend } from "../actions/participants.js";
import { ActionButton } from "../components/command.js";
import { Panel, ParticipantFilter } from "../components/panel.js";
import { actions, prose, status, Table, text } from "../components/table.js";
import { useRead } from "../lib/live.js";
import { href } from "../lib/route.js";
import { html } from "../lib/ui.js";

const ORDER = ["suspended", "active", "retired"];
const LINKS = { resources: "Resources", loads: "Loads", credit: "Credit", statements: "Statements" };

function tools({ name: participant, status }) {
  const button = (name, action) =>
    html`<${ActionButton} operator action=${action(participant)} label="${name} ${participant}">${name}<//>`;
  return html`
    <${ActionButton} operator action=${issueKey(undefined, participant)} label="Issue a key to ${participant}">Issue a key<//>
    ${status === "suspended" ? button("Reinstate", reinstate) : button("Suspend", suspend)}
    ${button("Retire", retire)}`;
}

const links = ({ name: participant }) =>
  Object.entries(LINKS).map(([screen, name]) => html`<a href=${href(screen, { participant })}>${name}</a>`);

export function Participants({ filters }) {
  const read = useRead("/participants", { name: filters.participant });
  const arrange = (rows) => rows.toSorted((a, b) => ORDER.indexOf(a.status) - ORDER.indexOf(b.status));
  const columns = [
    text("Participant", "name"),
    status("Status", "status"),
    read.data?.some((each) => each.reason) && prose("Reason", "reason"),
    text("See", links, "links"),
    actions((row) => row.status !== "retired" && tools(row)),
  ];
  return html`
    <div class="toolbar">
      <${ParticipantFilter} value=${filters.participant} />
      <div class="tools"><${ActionButton} operator primary action=${registerParticipants}>Register participants<//></div>
    </div>
    <${Panel} title="Participants" note="One that holds and owes nothing can be retired.">
      <${Table} label="Participants" read=${read} arrange=${arrange} columns=${columns} id=${["name"]} empty="No participant is registered yet." />
    <//>`;
}
