// The changes, the call list and the drivers' sheets: on the screen, and printed on their own.
{
  // A browser cannot lay out thousands of pages, so a large day's papers are printed in batches.
  const MOST_SHOWN_ROWS = 300, MOST_PRINTED_ROWS = 5000;

  // A paper's sheets. Each has the columns of the whole paper, and the range of its own rows in them.
  function sheetsOf({columns, emphases, sheets}) {
    const isNumber = ({kind}) => kind === "time" || kind === "count";
    const paper = {columns: columns.map(one => ({...one, cells: (isNumber(one) ? unstepped : textsOf)(one.cells)})), emphases: textsOf(emphases)};
    let end = 0;
    return sheets.map(({title, facts, rows}) => ({...paper, title, facts, first: end, end: end += rows}));
  }
  const [changes, calls, drivers] = ["changes", "calls", "drivers"].map(kind => sheetsOf(data.papers[kind]));
  const rowCount = sheet => sheet.end - sheet.first;

  // A sheet in parts of so many rows, each of which says which it has.
  function partsOf(sheet, most) {
    if (rowCount(sheet) <= most) return [sheet];
    return Array.from({length: Math.ceil(rowCount(sheet) / most)}, (_, at) => {
      const first = sheet.first + at * most, end = Math.min(first + most, sheet.end);
      const range = `${count(first - sheet.first + 1)} to ${count(end - sheet.first)}`;
      return {...sheet, first, end, range, title: `${sheet.title}, rows ${range} of ${count(rowCount(sheet))}`};
    });
  }

  // Names and addresses share the room that the other columns leave.
  const isWide = ({kind, width}) => kind === "text" && width > 17;

  // The characters that a column must have room for on a sheet: no more than its longest line needs.
  function leastWidth({kind, width, cells}, {first, end}) {
    if (kind !== "text" && kind !== "phone") return 0;
    const longest = cells.slice(first, end).flatMap(text => text.split("\n")).reduce((most, line) => Math.max(most, line.length), 0);
    return Math.min(longest + 2, width, kind === "phone" ? 17 : 12);
  }

  // The columns that stand side by side. To leave room for the addresses, a phone stands below its rider.
  function sideBySide(sheet) {
    const columns = [];
    for (const column of sheet.columns) {
      const least = leastWidth(column, sheet), before = columns.at(-1);
      if (column.kind === "phone") Object.assign(before, {phones: column.cells, least: Math.max(before.least, least)});
      else if (column.kind !== "remark") columns.push({...column, least});
    }
    return columns;
  }

  function cell({heading, kind, least, cells, phones}, row) {
    const value = cells[row] ?? "", text = kind === "time" && value !== "" ? clock(60 * value) : String(value);
    const [first, ...further] = text.split("\n");
    const node = element("td", {className: kind}, ...text ? [element("span", {}, first)] : [], ...further.map(line => element("small", {}, line)));
    if (phones?.[row]) node.append(element("div", {className: "phone"}, phones[row]));
    node.dataset.heading = heading;
    if (least) node.style.minWidth = `${least}ch`;
    return node;
  }

  // Remarks get the whole width, below their row. The title is in the table's head, which print repeats on every page.
  function sheetNode(sheet, ...tools) {
    const columns = sideBySide(sheet), remarks = sheet.columns.filter(({kind}) => kind === "remark");
    const colSpan = columns.length, shared = columns.filter(isWide).reduce((sum, one) => sum + one.width, 0);
    const table = element("table", {},
      element("colgroup", {}, ...columns.map(one => element("col", {style: isWide(one) ? `width: ${100 * one.width / shared}%` : ""}))),
      element("thead", {},
        element("tr", {className: "title"}, element("th", {colSpan}, ...tools, element("h2", {}, sheet.title), element("p", {}, sheet.facts))),
        element("tr", {className: "headings", hidden: !rowCount(sheet)}, ...columns.map(one => element("th", {className: one.kind}, one.heading + (one.phones ? ", phone" : ""))))));
    for (let row = sheet.first; row < sheet.end; row++) {
      const below = remarks.filter(({cells}) => cells[row]).map(({heading, cells}) => (
        element("tr", {className: "remark"}, element("td", {colSpan}, element("b", {}, `${heading}: `), cells[row]))
      ));
      table.append(element("tbody", {className: sheet.emphases[row]}, element("tr", {className: "cells"}, ...columns.map(one => cell(one, row))), ...below));
    }
    return element("div", {className: "sheet"}, table);
  }

  // Sheets that are printed together go to different people, so each counts its own pages.
  const ownPages = number => `#printout > :nth-child(${number + 1}) { page: sheet-${number}; }
    @page sheet-${number} { counter-increment: sheet-${number}; @bottom-right { content: "Page " counter(sheet-${number}); } }`;

  function printSheets(sheets) {
    const pages = sheets.length > 1 ? sheets.map((_, at) => ownPages(at)) : [];
    $("printout").replaceChildren(...sheets.map(sheet => sheetNode(sheet)), element("style", {}, pages.join("\n")));
    document.body.classList.add("printing");
    print();
  }
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    $("printout").replaceChildren();
  });

  // A sheet on the screen, with a button that prints it. Of a long list, only the start is shown.
  const shown = (sheet, onclick) => sheetNode(sheet, element("button", {onclick}, "Print"));
  const startOf = list => partsOf(list, MOST_SHOWN_ROWS)[0];

  const batches = [[]];
  for (const sheet of drivers) {
    if (sheet.first - (batches.at(-1)[0]?.first ?? sheet.first) >= MOST_PRINTED_ROWS) batches.push([]);
    batches.at(-1).push(sheet);
  }
  // What the button for the drivers' sheets can print: all of them, or a batch; or one.
  const idOf = sheet => vehicles[drivers.indexOf(sheet)].vehicle_id;
  const choices = [
    ...batches.map(some => ({sheets: some, name: batches.length > 1 ? `${idOf(some[0])} to ${idOf(some.at(-1))}` : "All drivers"})),
    ...drivers.map((sheet, at) => ({sheets: [sheet], name: vehicleName(vehicles[at])})),
  ];
  $("batch").append(...choices.map(({name}, at) => new Option(name, at)));
  $("print").onclick = () => printSheets(choices[$("batch").value].sheets);
  $("print").parentNode.hidden = $("drivers").hidden = !drivers.length;

  $("calls").hidden = !calls.length;
  if (calls.length) {
    const callParts = partsOf(calls[0], MOST_PRINTED_ROWS), printCalls = () => printSheets([callParts[$("calls-part").value]]);
    $("calls-part").append(...callParts.map(({range}, at) => new Option(`Rows ${range}`, at)));
    $("calls-part").hidden = callParts.length === 1;
    $("print-calls").onclick = printCalls;
    $("calls").append(shown(startOf(calls[0]), printCalls));
    $("calls").classList.toggle("partial", rowCount(calls[0]) > MOST_SHOWN_ROWS);
  }

  $("changes").hidden = !changes.length;
  if (changes.length) {
    $("print-changes").onclick = () => printSheets(changes);
    $("changes").append(shown(startOf(changes[0]), $("print-changes").onclick));
  }

  follow(["vehicle"], () => {
    const number = vehicles.indexOf(state.vehicle), allFit = (drivers.at(-1)?.end ?? 0) <= MOST_SHOWN_ROWS;
    const sheets = state.vehicle ? [drivers[number]] : allFit ? drivers : [];
    $("sheets").replaceChildren(...sheets.map(sheet => shown(sheet, () => printSheets([sheet]))));
    $("sheet-hint").hidden = sheets.length > 0;
    $("batch").value = state.vehicle ? batches.length + number : 0;
  });
}
