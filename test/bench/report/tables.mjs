/** A row of a table of targets. */
export function atMost(what, value, limit, unit, digits = 0) {
  const show = (number, options) => `${number.toLocaleString("en", options)}${unit}`;
  const measured = show(value, { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return [what, measured, `at most ${show(limit)}`, value <= limit ? "met" : "**missed**"];
}

export function targetTable(rows) {
  return [["What", "Measured", "Target", "Result"], ...rows];
}

/** Markdown with aligned columns, so that it also reads well in a terminal. The first row is the head. */
export function markdownTable([head, ...rows]) {
  const widths = head.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}
