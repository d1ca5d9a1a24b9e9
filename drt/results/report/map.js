// The map: a canvas for what stands still, and one above it for the vehicles.
{
  const view = {scale: 1, x: 0, y: 0};  // A point in metres lies at `scale * point + (x, y)`.
  const NAMED = 20;  // Up to so many stops are drawn with their names.
  const NAMED_CLOSE_UP = 60, CLOSE_UP = 1.5;  // So are this many in sight, once the map is zoomed in by this factor.
  const MOST_STOPS = 3000, MOST_CROSSES = 150;  // More than these in sight are gathered by area.
  const names = element("canvas", {});  // They lie above the routes, and below the vehicles.
  let drawnView = null, redrawing = 0, markers = [];
  const size = () => [$("map").clientWidth, $("map").clientHeight];
  const onScreen = ([x, y]) => [view.scale * x + view.x, view.scale * y + view.y];

  // A test of whether a box in metres, or a point, is on the screen or close to it.
  function sight() {
    const [[left, right], [top, bottom]] = size().map((extent, axis) => [-20, extent + 20].map(edge => (edge - [view.x, view.y][axis]) / view.scale));
    return (west, north, east = west, south = north) => east >= left && west <= right && south >= top && north <= bottom;
  }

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

  // Many short paths are drawn far faster than one long one. Each holds lines that start in one
  // square kilometre, so that most can be skipped when the map is zoomed in.
  function tiles(lines) {
    const squares = new Map();
    for (const steps of lines) {
      const key = Math.floor(steps[0] / 1000) * 1e5 + Math.floor(steps[1] / 1000);
      if (!squares.has(key)) squares.set(key, {path: new Path2D(), box: [Infinity, Infinity, -Infinity, -Infinity]});
      const {path, box} = squares.get(key);
      for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
        path[at ? "lineTo" : "moveTo"](x += steps[at], y += steps[at + 1]);
        box[0] = Math.min(box[0], x), box[1] = Math.min(box[1], y), box[2] = Math.max(box[2], x), box[3] = Math.max(box[3], y);
      }
    }
    return [...squares.values()];
  }

  const streets = tiles(data.streets), flows = data.flows.map(flow => ({...flow, tiles: tiles(flow.lines)}));
  const zones = tiles(data.zones);
  const routeOf = vehicle => vehicle.path ??= pathOf(vehicle.legs.map(points));
  const crosses = new Map();
  for (const [row, x, y] of data.crosses) {
    if (!crosses.has(`${x},${y}`)) crosses.set(`${x},${y}`, {x, y, left: []});
    crosses.get(`${x},${y}`).left.push(riders[row]);
  }

  // The leg that a vehicle is on, or last drove. It is kept, as it serves for many frames.
  function legAt(vehicle, time) {
    const {visits, legs, leg} = vehicle;
    if (leg && leg.from.departure <= time && time < leg.to.departure) return leg;
    const at = Math.min(visits.findLastIndex(visit => visit.departure <= time), legs.length - 1), line = points(legs[at]);
    const lengths = line.slice(1).map((point, step) => Math.hypot(point[0] - line[step][0], point[1] - line[step][1]));
    return vehicle.leg = {from: visits[at], to: visits[at + 1], line, lengths, metres: lengths.reduce((sum, one) => sum + one, 0)};
  }

  // Where a vehicle is, its load, and how far along its leg's line. Null while it is off duty.
  function whereabouts(vehicle, time) {
    if (time < vehicle.visits[0].departure || time > vehicle.visits.at(-1).arrival) return null;
    const {from, to, line, lengths, metres} = legAt(vehicle, time);
    let left = metres * (time - from.departure) / (to.arrival - from.departure || 1), step = 0;
    while (step < lengths.length && left >= lengths[step]) left -= lengths[step++];
    const next = line[step + 1] ?? line[step], share = left / (lengths[step] ?? Infinity);
    const point = line[step].map((value, axis) => value + share * (next[axis] - value));
    return {vehicle, point, load: (time >= to.start ? to : from).load, line, step, next: to};
  }

  // The places in sight, in groups that each get one mark. They stand alone if there are at most
  // `most`, and else a group is a square of about so many `pixels`.
  function gathered(places, most, pixels) {
    const inSight = sight(), shown = places.filter(({x, y}) => inSight(x, y));
    if (shown.length <= most) return shown.map(place => ({point: onScreen([place.x, place.y]), places: [place]}));
    const side = pixels / view.scale, squares = new Map();
    for (const place of shown) {
      const key = Math.floor(place.x / side) * 1e5 + Math.floor(place.y / side);
      if (squares.has(key)) squares.get(key).push(place); else squares.set(key, [place]);
    }
    $("gathered").hidden = false;
    const middle = (places, axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length;
    return [...squares.values()].map(places => ({point: onScreen([middle(places, "x"), middle(places, "y")]), places}));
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

  // Thousands of squares are drawn far faster than as many discs.
  function square(context, [x, y], radius, fill) {
    context.fillStyle = fill;
    context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  }

  function drawGround() {
    const context = surface($("ground"), ...size()), chosen = state.vehicle;
    inMetres(context, stroke => {
      const inSight = sight(), strokeTiles = (tiles, ...look) => tiles.forEach(({path, box}) => inSight(...box) && stroke(path, ...look));
      strokeTiles(streets, "#cfd4da", view.scale > 0.3 ? 1.6 : view.scale > 0.04 ? 0.8 : 0.45);
      if ($("show-zones")?.checked) {
        context.setLineDash([7 / view.scale, 4 / view.scale]);
        strokeTiles(zones, data.zoneColour, 2);
        context.setLineDash([]);
      }
      if (!$("show-routes").checked) return;
      const alpha = Math.min(0.7, Math.max(0.06, 1.05 / Math.sqrt(vehicles.length)));
      for (const flow of flows) strokeTiles(flow.tiles, chosen ? "#c2c9d1" : flow.colour, flow.width * (view.scale > 0.15 ? 1.7 : 1));
      if (!flows.length) for (const one of vehicles) stroke(routeOf(one), chosen ? "#aab3bd" : one.colour, vehicles.length > 12 ? 1 : 1.8, alpha);
      if (chosen) [["#fff", 5.5], [chosen.colour, 2.6]].forEach(look => stroke(routeOf(chosen), ...look));
    });
    if ($("show-walks")?.checked) drawWalks(context);
    markers = [];
    $("gathered").hidden = true;
    const namedStops = $("show-stops").checked ? drawStops(context) : [];
    if ($("show-unserved").checked && !chosen) drawUnserved(context);
    if ($("show-gains")?.checked) drawGains(context);
    const metres = ticks(0, 120 / view.scale, 3).at(1) ?? 1;
    $("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    $("scale").style.width = `${metres * view.scale}px`;
    drawNames(surface(names, ...size()), view, namedStops, markers);
    drawnView = {...view};
    $("ground").style.transform = "";
  }

  // The walks of the chosen vehicle's riders, or of all. From afar they would only blur the stops.
  const allWalks = tiles(vehicles.flatMap(vehicle => vehicle.walks));
  function drawWalks(context) {
    if (!state.vehicle && view.scale < 0.04) return;
    const inSight = sight(), shown = state.vehicle ? tiles(state.vehicle.walks) : allWalks;
    inMetres(context, stroke => {
      context.setLineDash([2 / view.scale, 2 / view.scale]);
      for (const {path, box} of shown) if (inSight(...box)) stroke(path, INK, view.scale > 0.3 ? 1.8 : 1);
    });
  }

  // The stops of some vehicles with the people who get on or off, the busiest first.
  function stopsOf(some) {
    const use = new Map();
    for (const {visits} of some) for (const {stop, on, off} of visits) {
      if (!use.has(stop)) use.set(stop, {stop, x: stop.x, y: stop.y, people: 0});
      for (const rider of on.concat(off)) use.get(stop).people += persons(rider);
    }
    return [...use.values()].sort((a, b) => b.people - a.people);
  }
  const allStops = stopsOf(vehicles);

  // Returns the stops that are few enough to be named.
  function drawStops(context) {
    const ranked = state.vehicle ? stopsOf([state.vehicle]) : allStops, groups = gathered(ranked, MOST_STOPS, 22);
    for (const group of groups) group.people = group.places.reduce((sum, one) => sum + one.people, 0);
    const most = groups.reduce((most, group) => Math.max(most, group.people), ranked[0]?.people || 1);
    const room = Math.min(1.3, Math.sqrt(view.scale / fitted().scale * size()[0] / 1100));
    const unit = room * Math.min(ranked.length <= (state.vehicle ? 100 : NAMED) ? 3.6 : 2, (flows.length ? 7 : 13) / Math.sqrt(most));
    const isCloseUp = view.scale >= CLOSE_UP * fitted().scale && groups.length <= NAMED_CLOSE_UP && groups.every(({places}) => places.length === 1);
    for (const {point, places, people} of groups) {
      const radius = Math.max(isCloseUp ? 5 : 1.3, unit * Math.sqrt(people));
      if (people) disc(context, point, radius, state.vehicle || isCloseUp ? INK : "#1d273370", "#fff", 0.7);
      const {stop} = places[0], name = places.length > 1 ? `${count(places.length)} stops` : `${stop.depot && !/depot/i.test(stop.label) ? "Depot: " : ""}${stop.label}`;
      markers.push({point, radius: stop.depot ? 7 : radius, text: `${name}\n${count(people)} get on or off`});
    }
    context.fillStyle = INK;
    for (const {stop} of ranked) if (stop.depot) context.fillRect(...onScreen([stop.x, stop.y]).map(one => one - 6), 12, 12);
    return ranked.length <= NAMED || isCloseUp ? groups.map(({places}) => places[0].stop) : [];
  }

  function drawUnserved(context) {
    for (const {point: [x, y], places} of gathered([...crosses.values()], MOST_CROSSES, 40)) {
      const left = places.flatMap(place => place.left), told = left.slice(0, 3).map(rider => `Request ${rider.request_id}${rider.name && `, ${rider.name}`}\n${rider.reason}`);
      if (left.length > told.length) told.push(`${count(left.length - told.length)} more are in the table of riders.`);
      const cross = pathOf([[[x - 4, y - 4], [x + 4, y + 4]], [[x - 4, y + 4], [x + 4, y - 4]]]);
      for (const [strokeStyle, lineWidth] of [["#fff", 5], [data.unserved, 2.4]]) {
        Object.assign(context, {strokeStyle, lineWidth, lineCap: "round"}).stroke(cross);
      }
      markers.unshift({point: [x, y], radius: 6, isCross: true, text: told.join("\n\n")});
    }
  }

  // A dot where each trip starts, in the colour of what its ride saves against the fixed lines.
  function drawGains(context) {
    const inSight = sight(), shown = data.gains.trips.filter(([row, x, y]) => inSight(x, y) && isChosen(riders[row]));
    for (const [row, x, y, gain, byRide, byLines] of shown) {
      const point = onScreen([x, y]), {name, colour} = data.gains.classes[gain];
      if (shown.length > MOST_STOPS) square(context, point, 1.5, colour); else disc(context, point, 4.5, colour, "#fff", 0.8);
      const times = [byRide !== null && `${byRide} min with a ride`, byLines !== null && `${byLines} min without`];
      markers.unshift({point, radius: 4.5, text: `Request ${riders[row].request_id}: ${name}\n${times.filter(Boolean).join(", ")}`});
    }
  }

  // The routes and the stops would hide those dots, so they take turns with them.
  $("show-gains")?.addEventListener("change", ({target: {checked}}) => {
    for (const id of ["show-routes", "show-stops", "show-unserved"]) $(id).checked = !checked;
    for (const entry of document.querySelectorAll("#key .gains")) entry.hidden = !checked;
  });

  const onDuty = () => vehicles.map(vehicle => whereabouts(vehicle, state.time)).filter(Boolean);

  function drawTraffic() {
    const context = surface($("traffic"), ...size()), out = onDuty(), inSight = sight(), [width] = size();
    const shown = out.filter(({vehicle}) => !state.vehicle || vehicle === state.vehicle), near = out.filter(({point}) => inSight(...point));
    const radius = state.vehicle ? 12 : near.length > width / 2 ? 2 : near.length > width / 12 ? 4 : width < 600 ? 7 : 9;
    const drawn = state.vehicle ? shown : near, ahead = ({point, line, step}) => pathOf([[point, ...line.slice(step + 1)]]);
    if (radius > 4) inMetres(context, stroke => drawn.forEach(one => stroke(ahead(one), one.vehicle.colour, state.vehicle ? 6 : 3.2)));
    const stretch = view.scale / drawnView.scale;
    if (names.width && names.height) context.drawImage(names, view.x - stretch * drawnView.x, view.y - stretch * drawnView.y, ...size().map(extent => stretch * extent));
    if (state.vehicle) for (const {point} of near) {
      if (near.length > width / 12) square(context, onScreen(point), 1, "#8792a0");
      else disc(context, onScreen(point), 3.5, "#8792a0", "#fff", 1);
    }
    Object.assign(context, {font: `700 ${radius + 3}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle"});
    for (const {vehicle, point, load} of drawn) {
      const [x, y] = onScreen(point);
      if (radius < 4) square(context, [x, y], radius, vehicle.colour);
      else disc(context, [x, y], radius, vehicle.colour, "#fff", radius / 5);
      if (radius > 4) Object.assign(context, {fillStyle: "#fff"}).fillText(load, x, y + 0.5);
    }
    $("moment").textContent = `${count(shown.length)} on duty, ${count(shown.reduce((sum, one) => sum + one.load, 0))} on board`;
  }

  const drawMap = () => [drawGround, drawTraffic].forEach(draw => draw());

  // The first view holds the routes too, since a road may run well beyond the stops that it joins.
  const routeTiles = flows.length ? flows.flatMap(flow => flow.tiles) : tiles(vehicles.flatMap(vehicle => vehicle.legs).filter(steps => steps.length));
  const corners = routeTiles.flatMap(({box}) => [{x: box[0], y: box[1]}, {x: box[2], y: box[3]}]);
  const [[west, east], [north, south]] = ["x", "y"].map(axis => (
    [...stops, ...crosses.values(), ...corners].reduce(([low, high], place) => [Math.min(low, place[axis]), Math.max(high, place[axis])], [Infinity, -Infinity])
  ));
  function fitted() {
    const [width, height] = size();
    const key = width > 700 ? $("key").offsetWidth : 0;  // What the key would hide.
    const scale = 0.92 * Math.min((width - key) / Math.max(east - west, 300), height / Math.max(south - north, 300));
    return {scale, x: (width + key - scale * (west + east)) / 2, y: (height - scale * (north + south)) / 2};
  }

  function fit() {
    Object.assign(view, fitted(), {moved: false});
    $("traffic").style.touchAction = "";
  }

  // A map that the reader has moved keeps its middle and its scale, so that it prints as it was set.
  function resize() {
    const [width, height] = size();
    if (view.moved) Object.assign(view, {x: view.x + (width - view.width) / 2, y: view.y + (height - view.height) / 2}); else fit();
    Object.assign(view, {width, height});
  }

  // While the map moves, its picture is only stretched. It is drawn again once it rests.
  function move(factor, [x, y], [right, down] = [0, 0]) {
    factor = Math.min(Math.max(factor, 0.002 / view.scale), 6 / view.scale);
    Object.assign(view, {scale: view.scale * factor, x: x + (view.x - x) * factor + right, y: y + (view.y - y) * factor + down, moved: true});
    const stretch = view.scale / drawnView.scale;
    $("ground").style.transform = `translate(${view.x - stretch * drawnView.x}px, ${view.y - stretch * drawnView.y}px) scale(${stretch})`;
    if (factor > 1) $("traffic").style.touchAction = "none";
    clearTimeout(redrawing);
    redrawing = setTimeout(drawMap, 120);
    drawTraffic();
  }

  function nearest([x, y]) {
    const moving = onDuty().map(({vehicle, point, load, next}) => (
      {vehicle, point: onScreen(point), text: `Vehicle ${vehicle.vehicle_id}, ${load} on board\nNext: ${next.stop.label}, ${clock(next.start)}`}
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
  $("zoom-all").onclick = () => [fit, drawMap].forEach(step => step());
  $("key").onchange = drawMap;

  follow(["size"], resize);
  follow(["size", "vehicle"], drawMap);
  follow(["time"], drawTraffic);
}
