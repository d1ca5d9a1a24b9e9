// The map: a canvas for what stands still, and one above it for the vehicles.
{
  const view = {scale: 1, x: 0, y: 0};  // A point in metres lies at `scale * point + (x, y)`.
  const NAMED = 20;  // Up to so many stops are drawn with their names.
  let drawnView = null, redrawing = 0, markers = [];
  const size = () => [$("map").clientWidth, $("map").clientHeight];
  const onScreen = ([x, y]) => [view.scale * x + view.x, view.scale * y + view.y];

  function points(steps) {
    const line = [];
    for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) line.push([x += steps[at], y += steps[at + 1]]);
    return line;
  }

  function pathOf(lines) {
    const path = new Path2D();
    for (const line of lines) line.forEach(([x, y], at) => at ? path.lineTo(x, y) : path.moveTo(x, y));
    return path;
  }

  // Many short paths are drawn far faster than one long one.
  const streets = [];
  for (let at = 0; at < data.streets.length; at += 200) streets.push(pathOf(data.streets.slice(at, at + 200).map(points)));
  for (const vehicle of vehicles) {
    vehicle.legs = vehicle.legs.map(points);
    vehicle.path = pathOf(vehicle.legs);
  }
  const unserved = new Map();
  for (const [row, ...point] of data.crosses) {
    if (!unserved.has(`${point}`)) unserved.set(`${point}`, {point, left: []});
    unserved.get(`${point}`).left.push(riders[row]);
  }

  // Where a vehicle is, its load, and the rest of its leg. Null while it is off duty.
  function whereabouts({visits, legs}, time) {
    if (time < visits[0].departure || time > visits.at(-1).arrival) return null;
    const at = Math.min(visits.findLastIndex(visit => visit.departure <= time), legs.length - 1);
    const [from, to, line] = [visits[at], visits[at + 1], legs[at]];
    const lengths = line.slice(1).map((point, step) => Math.hypot(point[0] - line[step][0], point[1] - line[step][1]));
    let left = lengths.reduce((sum, one) => sum + one, 0) * (time - from.departure) / (to.arrival - from.departure || 1);
    let step = 0;
    while (step < lengths.length && left >= lengths[step]) left -= lengths[step++];
    const next = line[step + 1] ?? line[step], share = left / (lengths[step] ?? Infinity);
    const point = line[step].map((value, axis) => value + share * (next[axis] - value));
    return {point, load: (time >= to.start ? to : from).load, ahead: [point, ...line.slice(step + 1)], next: to};
  }

  function inMetres(context, draw) {
    context.save();
    context.transform(view.scale, 0, 0, view.scale, view.x, view.y);
    context.lineJoin = "round";
    draw((path, colour, pixels, alpha = 1) => {
      Object.assign(context, {strokeStyle: colour, lineWidth: pixels / view.scale, globalAlpha: alpha});
      context.stroke(path);
    });
    context.restore();
  }

  function disc(context, [x, y], radius, fill, stroke, lineWidth) {
    Object.assign(context, {fillStyle: fill, strokeStyle: stroke, lineWidth});
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }

  function drawGround() {
    const context = surface($("ground"), ...size()), chosen = state.vehicle;
    inMetres(context, stroke => {
      for (const path of streets) stroke(path, "#cfd4da", view.scale > 0.3 ? 1.6 : view.scale > 0.04 ? 0.8 : 0.45);
      if (!$("show-routes").checked) return;
      const alpha = Math.min(0.7, Math.max(0.06, 1.05 / Math.sqrt(vehicles.length)));
      for (const one of vehicles) stroke(one.path, chosen ? "#aab3bd" : one.colour, vehicles.length > 12 ? 1 : 1.8, alpha);
      if (chosen) [["#fff", 5.5], [chosen.colour, 2.6]].forEach(look => stroke(chosen.path, ...look));
    });
    markers = [];
    if ($("show-stops").checked) drawStops(context);
    if ($("show-unserved").checked && !chosen) drawUnserved(context);
    const metres = ticks(0, 120 / view.scale, 3).at(1) ?? 1;
    $("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    $("scale").style.width = `${metres * view.scale}px`;
    drawnView = {...view};
    $("ground").style.transform = "";
  }

  function drawStops(context) {
    const use = new Map(), shown = state.vehicle ? [state.vehicle] : vehicles;
    for (const visit of shown.flatMap(vehicle => vehicle.visits)) {
      use.set(visit.stop, [...visit.on, ...visit.off].reduce((sum, rider) => sum + persons(rider), use.get(visit.stop) ?? 0));
    }
    const ranked = [...use].sort((a, b) => b[1] - a[1]), room = Math.min(1.3, Math.sqrt(view.scale / fitted(places).scale * size()[0] / 1100));
    const unit = room * Math.min(state.vehicle || ranked.length <= NAMED ? 3.6 : 2, 13 / Math.sqrt(ranked[0]?.[1] || 1));
    for (const [stop, people] of ranked) {
      const point = onScreen([stop.x, stop.y]);
      if (people) disc(context, point, Math.max(1.3, unit * Math.sqrt(people)), state.vehicle ? INK : "#1d273370", "#fff", 0.7);
      markers.push({point, text: `${stop.depot ? "Depot: " : ""}${stopName(stop)}\n${people} get on or off`});
    }
    context.fillStyle = INK;
    for (const [stop] of ranked) if (stop.depot) context.fillRect(...onScreen([stop.x, stop.y]).map(one => one - 6), 12, 12);
    if (ranked.length <= NAMED) drawNames(context, ranked.map(([stop]) => stop));
  }

  // A name that would cover that of a busier stop is left out.
  function drawNames(context, stops) {
    Object.assign(context, {font: "12px system-ui, sans-serif", textAlign: "left", strokeStyle: "#fff", lineWidth: 3, lineJoin: "round"});
    const taken = [];
    for (const stop of stops.filter(one => one.name || !one.id.includes(","))) {
      const [x, y] = onScreen([stop.x, stop.y]), name = stop.name || stop.id, width = context.measureText(name).width;
      const left = x + width + 14 < size()[0] ? x + 12 : x - 12 - width;
      if (taken.some(one => Math.abs(one.y - y) < 14 && one.left < left + width && left < one.left + one.width)) continue;
      taken.push({left, y, width});
      context.strokeText(name, left, y - 6);
      context.fillText(name, left, y - 6);
    }
  }

  function drawUnserved(context) {
    for (const {point, left} of unserved.values()) {
      const [x, y] = onScreen(point), told = left.slice(0, 3).map(rider => `Request ${rider.request_id}\n${rider.reason}`);
      if (left.length > told.length) told.push(`${left.length - told.length} more are in the table of riders.`);
      const cross = pathOf([[[x - 4, y - 4], [x + 4, y + 4]], [[x - 4, y + 4], [x + 4, y - 4]]]);
      for (const [strokeStyle, lineWidth] of [["#fff", 5], [data.unserved, 2.4]]) {
        Object.assign(context, {strokeStyle, lineWidth, lineCap: "round"}).stroke(cross);
      }
      markers.unshift({point: [x, y], text: told.join("\n\n")});
    }
  }

  const onDuty = () => vehicles.map(vehicle => ({vehicle, ...whereabouts(vehicle, state.time)})).filter(one => one.point);

  function drawTraffic() {
    const context = surface($("traffic"), ...size()), out = onDuty();
    const shown = out.filter(({vehicle}) => !state.vehicle || vehicle === state.vehicle);
    const radius = state.vehicle ? 12 : out.length > size()[0] / 12 ? 4 : size()[0] < 600 ? 7 : 9;
    if (radius > 4) inMetres(context, stroke => shown.forEach(one => stroke(pathOf([one.ahead]), one.vehicle.colour, state.vehicle ? 6 : 3.2)));
    if (state.vehicle) for (const one of out) disc(context, onScreen(one.point), 3.5, "#8792a0", "#fff", 1);
    Object.assign(context, {font: `700 ${radius + 3}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle"});
    for (const {vehicle, point, load} of shown) {
      const [x, y] = onScreen(point);
      disc(context, [x, y], radius, vehicle.colour, "#fff", radius / 5);
      if (radius > 4) Object.assign(context, {fillStyle: "#fff"}).fillText(load, x, y + 0.5);
    }
    $("moment").textContent = `${count(shown.length)} on duty, ${count(shown.reduce((sum, one) => sum + one.load, 0))} on board`;
  }

  const places = [...data.stops.map(stop => [stop.x, stop.y]), ...data.crosses.map(one => one.slice(1))];
  function fitted(around) {
    const [width, height] = size(), [[west, east], [north, south]] = [0, 1].map(axis => (
      around.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity])
    ));
    const key = width > 700 ? $("key").offsetWidth : 0;  // What the key would hide.
    const scale = 0.92 * Math.min((width - key) / Math.max(east - west, 300), height / Math.max(south - north, 300));
    return {scale, x: (width + key - scale * (west + east)) / 2, y: (height - scale * (north + south)) / 2};
  }

  function frame() {
    Object.assign(view, fitted(places));
    $("traffic").style.touchAction = "";
    drawGround();
    drawTraffic();
  }

  // While the map moves, its picture is only stretched. It is drawn again once it rests.
  function move(factor, [x, y], [right, down] = [0, 0]) {
    factor = Math.min(Math.max(factor, 0.002 / view.scale), 6 / view.scale);
    Object.assign(view, {scale: view.scale * factor, x: x + (view.x - x) * factor + right, y: y + (view.y - y) * factor + down});
    const stretch = view.scale / drawnView.scale;
    $("ground").style.transform = `translate(${view.x - stretch * drawnView.x}px, ${view.y - stretch * drawnView.y}px) scale(${stretch})`;
    if (factor > 1) $("traffic").style.touchAction = "none";
    clearTimeout(redrawing);
    redrawing = setTimeout(drawGround, 120);
    drawTraffic();
  }

  function nearest([x, y]) {
    const moving = onDuty().map(({vehicle, point, load, next}) => (
      {vehicle, point: onScreen(point), text: `Vehicle ${vehicle.vehicle_id}, ${load} on board\nNext: ${stopName(next.stop)}, ${clock(next.start)}`}
    ));
    const distance = ({point}) => Math.hypot(point[0] - x, point[1] - y);
    return [...moving, ...markers].filter(one => distance(one) < 12).sort((a, b) => distance(a) - distance(b) - 8 * (!!a.vehicle - !!b.vehicle))[0];
  }

  function tell(point) {
    const found = nearest(point), tip = Object.assign($("tip"), {hidden: !found, textContent: found?.text ?? ""});
    const [left, top] = [tip.offsetWidth, tip.offsetHeight].map((extent, axis) => Math.max(0, Math.min(point[axis] + 14, size()[axis] - extent - 4)));
    Object.assign(tip.style, {left: `${left}px`, top: `${top}px`});
    return found;
  }

  const fingers = new Map(), canvas = $("traffic"), at = event => [event.offsetX, event.offsetY];
  let dragged = 0, engaged = false;
  canvas.onpointerdown = event => {
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, at(event));
    [dragged, engaged] = [0, true];
  };
  canvas.onpointermove = event => {
    const before = fingers.get(event.pointerId), now = at(event);
    if (!before) return tell(now);
    fingers.set(event.pointerId, now);
    dragged += Math.hypot(now[0] - before[0], now[1] - before[1]);
    const other = [...fingers.values()].find(point => point !== now), gap = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
    if (other) move(gap(now) / gap(before), other); else move(1, now, [now[0] - before[0], now[1] - before[1]]);
  };
  canvas.onpointercancel = event => fingers.delete(event.pointerId);
  canvas.onpointerup = event => {
    fingers.delete(event.pointerId);
    const found = dragged < 6 && tell(at(event));
    if (dragged < 6 && (!found || found.vehicle)) choose(found?.vehicle);
  };
  canvas.onpointerleave = event => {
    if (event.pointerType === "mouse") [$("tip").hidden, engaged] = [true, false];
  };
  // The wheel scrolls the page until the map has been clicked.
  canvas.addEventListener("wheel", event => {
    if (!engaged && !event.ctrlKey) return;
    event.preventDefault();
    move(event.deltaY < 0 ? 1.2 : 1 / 1.2, at(event));
  }, {passive: false});
  $("zoom-in").onclick = () => move(1.6, size().map(one => one / 2));
  $("zoom-out").onclick = () => move(1 / 1.6, size().map(one => one / 2));
  $("zoom-all").onclick = frame;
  $("key").onchange = drawGround;

  follow(["size"], frame);
  follow(["vehicle"], drawGround);
  follow(["vehicle", "time"], drawTraffic);
}
