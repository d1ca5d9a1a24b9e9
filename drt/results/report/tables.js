// The tables of the riders and the vehicles.
{
  const MOST_ROWS = 300, MOST_PRINTED_ROWS = 3000, MOST_VEHICLES = 500;
  const formats = [0, 1, 2].map(digits => new Intl.NumberFormat("en", {minimumFractionDigits: digits, maximumFractionDigits: digits}));
  const fixed = (value, digits) => value === null ? "" : formats[digits].format(value);
  const minutes = text => text.replace(/(\d\d:\d\d):\d\d/g, "$1");

  // A heading that starts with "#" is of a column of numbers. The title shows only in print, on every page.
  function fill(table, title, headings, rows) {
    const cell = (tag, content, at) => content instanceof Node ? content : element(tag, {className: headings[at][0] === "#" ? "number" : ""}, content);
    const head = element("tr", {}, ...headings.map((text, at) => cell("th", text.replace("#", ""), at)));
    const titleRow = element("tr", {className: "title"}, element("th", {colSpan: headings.length}, title));
    const body = rows.map(({cells, ...properties}) => element("tr", properties, ...cells.map((one, at) => cell("td", one, at))));
    table.replaceChildren(element("thead", {}, titleRow, head), element("tbody", {}, ...body));
    return table;
  }

  const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = rider => rider.words ??= plain(
    [rider.request_id, rider.name, rider.phone, rider.status, rider.vehicle?.vehicle_id, rider.origin, rider.destination, rider.reason].join(" ")
  );
  const hasNames = riders.some(rider => rider.name);
  const wrapped = text => element("td", {className: "wraps"}, text.split("\n")[0]);

  function riderRow(rider) {
    const {vehicle} = rider;
    const outcome = vehicle
      ? [wrapped(vehicle.vehicle_id), clock(rider.pickup), clock(rider.dropoff), fixed(rider.wait_minutes, 1), fixed(rider.ride_minutes, 1), fixed(rider.detour, 2)]
      : [element("td", {colSpan: 6, className: "reason"}, rider.reason)];
    const who = hasNames ? [rider.request_id, rider.name] : [rider.request_id];
    const cells = [...who.map(wrapped), ...state.onPaper ? [] : [rider.status], ...[rider.origin, rider.destination, rider.wanted].map(wrapped), ...outcome];
    const onclick = () => {
      if (vehicle) setTime(rider.pickup);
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
    const headings = ["Request", ...hasNames ? ["Name"] : [], ...state.onPaper ? [] : ["Status"], "From", "To", "Wanted", "Vehicle", "Pickup", "Drop-off", "#Wait, min", "#Ride, min", "#Detour"];
    const most = state.onPaper ? MOST_PRINTED_ROWS : MOST_ROWS;
    $("found").textContent = `${count(found.length)} of ${count(riders.length)}${found.length > most ? `; the first ${count(most)} are listed` : ""}`;
    fill($("riders"), `Riders: ${$("found").textContent}`, headings, found.slice(0, most).map(riderRow));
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
    fill($("vehicles"), `Vehicles: ${count(listed.length)} of ${count(vehicles.length)}`, headings, listed.map(one => ({
      cells: [
        wrapped(vehicleName(one)), minutes(one.departure), minutes(one.arrival), count(one.requests), count(one.persons),
        fixed(one.duty_minutes / 60, 1), fixed(one.longest_work_minutes / 60, 1), fixed(one.distance_km, 1), fixed(one.empty_km, 1), fixed(one.operating_cost, 0),
      ],
      onclick: () => choose(one === state.vehicle ? null : one),
    })));
    if (listed.length < vehicles.length) {
      $("listed").textContent = `${count(first + 1)} to ${count(first + listed.length)} of ${count(vehicles.length)}; choose another to list those around it`;
    }
  }

  $("search").oninput = $("only-unserved").onchange = listRiders;
  follow(["vehicle", "paper"], listRiders);
  follow(["vehicle"], listVehicles);
}
