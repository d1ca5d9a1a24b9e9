// The riders, the vehicles and the drivers' sheets.
{
  const MOST_ROWS = 300, MOST_VEHICLES = 500, MOST_PRINTED_VISITS = 5000;
  const formats = [0, 1, 2].map(digits => new Intl.NumberFormat("en", {minimumFractionDigits: digits, maximumFractionDigits: digits}));
  const fixed = (value, digits) => value === null ? "" : formats[digits].format(value);
  const minutes = text => text.replace(/(\d\d:\d\d):\d\d/g, "$1");
  const named = number => stopName(stops[number]);
  const vehiclesById = new Map(vehicles.map(vehicle => [vehicle.vehicle_id, vehicle]));

  // A heading that starts with "#" is of a column of numbers.
  function fill(table, headings, rows) {
    const cell = (tag, content, at) => content instanceof Node ? content : element(tag, {className: headings[at][0] === "#" ? "number" : ""}, content);
    const head = element("tr", {}, ...headings.map((text, at) => cell("th", text.replace("#", ""), at)));
    const body = rows.map(({cells, ...properties}) => element("tr", properties, ...cells.map((one, at) => cell("td", one, at))));
    table.replaceChildren(element("thead", {}, head), element("tbody", {}, ...body));
    return table;
  }

  const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = rider => rider.words ??= plain(
    [rider.request_id, rider.status, rider.vehicle_id, named(rider.origin), named(rider.destination), rider.reason].join(" ")
  );

  function riderRow(rider) {
    const vehicle = vehiclesById.get(rider.vehicle_id);
    const outcome = vehicle
      ? [rider.vehicle_id, minutes(rider.pickup_time), minutes(rider.dropoff_time), fixed(rider.wait_minutes, 1), fixed(rider.ride_minutes, 1), fixed(rider.detour, 2)]
      : [element("td", {colSpan: 6, className: "reason"}, rider.reason)];
    const cells = [rider.request_id, rider.status, named(rider.origin), named(rider.destination), minutes(rider.wanted), ...outcome];
    const onclick = () => {
      if (vehicle) setTime(vehicle.visits.find(visit => visit.on.includes(rider)).start);
      choose(vehicle);
    };
    return {cells, onclick};
  }

  function listRiders() {
    const typed = plain($("search").value).trim(), words = typed.split(/\s+/), unserved = $("only-unserved").checked;
    const matches = rider => !typed || words.every(word => wordsOf(rider).includes(word));
    const isTyped = rider => Boolean(typed) && wordsOf(rider).startsWith(`${typed} `) && plain(rider.request_id) === typed;
    const matching = riders.filter(rider => (unserved ? rider.status !== "served" : isChosen(rider)) && matches(rider));
    const found = [...matching.filter(isTyped), ...matching.filter(rider => !isTyped(rider))];
    const headings = ["Request", "Status", "From", "To", "Wanted", "Vehicle", "Pickup", "Drop-off", "#Wait, min", "#Ride, min", "#Detour"];
    fill($("riders"), headings, found.slice(0, MOST_ROWS).map(riderRow));
    $("found").textContent = `${count(found.length)} of ${count(riders.length)}${found.length > MOST_ROWS ? `; the first ${MOST_ROWS} are listed` : ""}`;
  }

  // Of a large fleet, the table lists the part that has the chosen vehicle.
  let firstListed = null;
  function listVehicles() {
    const number = vehicles.indexOf(state.vehicle), first = number < 0 ? firstListed ?? 0 : number - number % MOST_VEHICLES;
    if (first !== firstListed) fillVehicles(firstListed = first);
    const frame = $("vehicles").parentNode, chosen = $("vehicles").tBodies[0].rows[number - first];
    frame.querySelector(".selected")?.classList.remove("selected");
    chosen?.classList.add("selected");
    if (chosen) frame.scrollTop = chosen.offsetTop - frame.clientHeight / 2;
  }

  function fillVehicles(first) {
    const headings = ["Vehicle", "Leaves", "Back", "#Requests", "#People", "#Duty, h", "#Longest work, h", "#Distance, km", "#Empty, km", "#Cost"];
    const listed = vehicles.slice(first, first + MOST_VEHICLES);
    fill($("vehicles"), headings, listed.map(one => ({
      cells: [
        one.vehicle_id, minutes(one.departure), minutes(one.arrival), count(one.requests), count(one.persons),
        fixed(one.duty_minutes / 60, 1), fixed(one.longest_work_minutes / 60, 1), fixed(one.distance_km, 1), fixed(one.empty_km, 1), fixed(one.operating_cost, 0),
      ],
      onclick: () => choose(one === state.vehicle ? null : one),
    })));
    if (listed.length < vehicles.length) {
      $("listed").textContent = `${count(first + 1)} to ${count(first + listed.length)} of ${count(vehicles.length)}; choose another to list those around it`;
    }
  }

  function party(rider) {
    const needs = [rider.passengers > 1 && `${rider.passengers} seats`, rider.wheelchairs && `${rider.wheelchairs} wheelchair${rider.wheelchairs > 1 ? "s" : ""}`, rider.remarks];
    if (rider.wheelchairs && rider.passengers === 1) needs.unshift("1 seat");
    return `☐ ${rider.request_id}${needs.some(Boolean) ? ` (${needs.filter(Boolean).join(", ")})` : ""}`;
  }

  function sheet(vehicle) {
    const rows = vehicle.visits.map((visit, at) => {
      const last = at === vehicle.visits.length - 1, kind = !at || last ? "Depot: " : visit.isBreak ? "Break at " : visit.on.length + visit.off.length ? "" : "Wait at ";
      const [off, on] = [visit.off, visit.on].map(some => some.map(party).join("\n"));
      const cells = [clock(visit.start), kind + stopName(visit.stop), off, on, count(visit.load), last ? "" : clock(visit.departure)];
      return {cells, className: visit.isBreak ? "break" : ""};
    });
    const facts = `${$("sheets").dataset.date}, ${minutes(vehicle.departure)} to ${minutes(vehicle.arrival)}, ${fixed(vehicle.distance_km, 0)} km, ${vehicle.persons} people`;
    const table = fill(element("table", {}), ["Time", "Stop", "Drop off", "Pick up", "#On board", "#Leave"], rows);
    return element("div", {className: "sheet"}, element("h2", {}, `Vehicle ${vehicle.vehicle_id}`, element("span", {}, facts)), table);
  }

  // A browser cannot lay out thousands of pages, so a large day's sheets are printed in batches.
  const batches = [[]];
  let batchVisits = 0;
  for (const vehicle of vehicles) {
    if (batchVisits >= MOST_PRINTED_VISITS) {
      batches.push([]);
      batchVisits = 0;
    }
    batches.at(-1).push(vehicle);
    batchVisits += vehicle.visits.length;
  }
  if (batches.length > 1) $("batch").append(...batches.map((some, at) => new Option(`${some[0].vehicle_id} to ${some.at(-1).vehicle_id}`, at)));

  function showSheet() {
    $("sheets").replaceChildren(...state.vehicle ? [sheet(state.vehicle)] : []);
    $("print").textContent = state.vehicle ? "Print this sheet" : batches.length > 1 ? "Print the sheets of" : "Print every sheet";
    $("batch").hidden = Boolean(state.vehicle) || batches.length === 1;
    $("sheet-hint").hidden = Boolean(state.vehicle);
    document.body.classList.remove("printing");
  }

  $("print").onclick = () => {
    if (!state.vehicle) $("sheets").replaceChildren(...batches[$("batch").value || 0].map(sheet));
    document.body.classList.add("printing");
    print();
  };
  addEventListener("afterprint", showSheet);
  $("search").oninput = $("only-unserved").onchange = listRiders;
  for (const draw of [listRiders, listVehicles, showSheet]) follow(["vehicle"], draw);
}
