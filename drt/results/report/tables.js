// The riders, the vehicles and the drivers' sheets.
{
  const MOST_ROWS = 300;
  const fixed = (value, digits) => value === null ? "" : value.toLocaleString("en", {minimumFractionDigits: digits, maximumFractionDigits: digits});
  const minutes = text => text.replace(/(\d\d:\d\d):\d\d/g, "$1");
  const named = id => stopName(stopsById.get(id));

  // A heading that starts with "#" is of a column of numbers.
  function fill(table, headings, rows) {
    const cell = (tag, content, at) => content instanceof Node ? content : element(tag, {className: headings[at][0] === "#" ? "number" : ""}, content);
    const head = element("tr", {}, ...headings.map((text, at) => cell("th", text.replace("#", ""), at)));
    const body = rows.map(({cells, ...properties}) => element("tr", properties, ...cells.map((one, at) => cell("td", one, at))));
    table.replaceChildren(element("thead", {}, head), element("tbody", {}, ...body));
    return table;
  }

  const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  for (const rider of riders) {
    rider.words = plain([rider.request_id, rider.status, rider.vehicle_id, named(rider.origin_stop), named(rider.destination_stop), rider.reason].join(" "));
  }

  function riderRow(rider) {
    const vehicle = vehicles.find(one => one.vehicle_id === rider.vehicle_id);
    const outcome = vehicle
      ? [rider.vehicle_id, minutes(rider.pickup_time), minutes(rider.dropoff_time), fixed(rider.wait_minutes, 1), fixed(rider.ride_minutes, 1), fixed(rider.detour, 2)]
      : [element("td", {colSpan: 6, className: "reason"}, rider.reason)];
    const cells = [rider.request_id, rider.status, named(rider.origin_stop), named(rider.destination_stop), minutes(rider.wanted), ...outcome];
    const onclick = () => {
      if (vehicle) setTime(vehicle.visits.find(visit => visit.on.includes(rider)).start);
      choose(vehicle);
    };
    return {cells, onclick};
  }

  function listRiders() {
    const typed = plain($("search").value).trim(), words = typed.split(/\s+/), unserved = $("only-unserved").checked;
    const found = riders.filter(rider => (unserved ? rider.status !== "served" : isChosen(rider)) && words.every(word => rider.words.includes(word)));
    found.sort((a, b) => (plain(b.request_id) === typed) - (plain(a.request_id) === typed));
    const headings = ["Request", "Status", "From", "To", "Wanted", "Vehicle", "Pickup", "Drop-off", "#Wait, min", "#Ride, min", "#Detour"];
    fill($("riders"), headings, found.slice(0, MOST_ROWS).map(riderRow));
    $("found").textContent = `${count(found.length)} of ${count(riders.length)}${found.length > MOST_ROWS ? `; the first ${MOST_ROWS} are listed` : ""}`;
  }

  function listVehicles() {
    const headings = ["Vehicle", "Leaves", "Back", "#Requests", "#People", "#Duty, h", "#Distance, km", "#Empty, km", "#Cost"];
    fill($("vehicles"), headings, vehicles.map(one => ({
      cells: [
        one.vehicle_id, minutes(one.departure), minutes(one.arrival), count(one.requests), count(one.persons),
        fixed(one.duty_minutes / 60, 1), fixed(one.distance_km, 1), fixed(one.empty_km, 1), fixed(one.operating_cost, 0),
      ],
      className: one === state.vehicle ? "selected" : "",
      onclick: () => choose(one === state.vehicle ? null : one),
    })));
    const frame = $("vehicles").parentNode, chosen = frame.querySelector(".selected");
    if (chosen) frame.scrollTop = chosen.offsetTop - frame.clientHeight / 2;
  }

  function party(rider) {
    const needs = [rider.passengers > 1 && `${rider.passengers} seats`, rider.wheelchairs && `${rider.wheelchairs} wheelchair${rider.wheelchairs > 1 ? "s" : ""}`];
    if (rider.wheelchairs && rider.passengers === 1) needs.unshift("1 seat");
    return `☐ ${rider.request_id}${needs.some(Boolean) ? ` (${needs.filter(Boolean).join(", ")})` : ""}`;
  }

  function sheet(vehicle) {
    const rows = vehicle.visits.map((visit, at) => {
      const last = at === vehicle.visits.length - 1, kind = !at || last ? "Depot: " : visit.on.length + visit.off.length ? "" : "Wait at ";
      const [off, on] = [visit.off, visit.on].map(some => some.map(party).join("\n"));
      return {cells: [clock(visit.start), kind + stopName(visit.stop), off, on, count(visit.load), last ? "" : clock(visit.departure)]};
    });
    const facts = `${$("sheets").dataset.date}, ${minutes(vehicle.departure)} to ${minutes(vehicle.arrival)}, ${fixed(vehicle.distance_km, 0)} km, ${vehicle.persons} people`;
    const table = fill(element("table", {}), ["Time", "Stop", "Drop off", "Pick up", "#On board", "#Leave"], rows);
    return element("div", {className: "sheet"}, element("h2", {}, `Vehicle ${vehicle.vehicle_id}`, element("span", {}, facts)), table);
  }

  function showSheet() {
    $("sheets").replaceChildren(...state.vehicle ? [sheet(state.vehicle)] : []);
    $("print").textContent = state.vehicle ? "Print this sheet" : "Print every sheet";
    $("sheet-hint").hidden = Boolean(state.vehicle);
    document.body.classList.remove("printing");
  }

  $("print").onclick = () => {
    if (!state.vehicle) $("sheets").replaceChildren(...vehicles.map(sheet));
    document.body.classList.add("printing");
    print();
  };
  addEventListener("afterprint", showSheet);
  $("search").oninput = $("only-unserved").onchange = listRiders;
  for (const draw of [listRiders, listVehicles, showSheet]) follow(["vehicle"], draw);
}
