const WIDTH = 820;
const MARGIN = 20;
const BARS_START = 310;
const BARS_WIDTH = 440;
const ROW = 22;

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .heading { font-weight: 600 }
  .page { fill: #fff } .ours { fill: #0969da } .other { fill: #9aa4af }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 }
    .page { fill: #0d1117 } .ours { fill: #4493f8 } .other { fill: #656c76 }
  }`;

const escape = (words) => words.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const text = (x, y, words, attributes = "") => `<text x="${x}" y="${y}"${attributes}>${escape(words)}</text>`;

/** An SVG of horizontal bars on one scale from zero. A group is `{ heading?, bars: [{ label, value, ours }] }`. */
export function barChart({ title, groups, digits = 0 }) {
  const largest = Math.max(...groups.flatMap(({ bars }) => bars.map(({ value }) => value)));
  let y = MARGIN + 10;
  const shapes = [text(MARGIN, y, title, ' class="heading"')];

  for (const { heading, bars } of groups) {
    y += 10;
    if (heading) shapes.push(text(MARGIN, (y += ROW), heading, ' class="heading"'));
    for (const { label, value, ours } of bars) {
      y += ROW;
      const width = Math.max(1, Math.round((value / largest) * BARS_WIDTH));
      shapes.push(
        text(BARS_START - 8, y, label, ' text-anchor="end"'),
        `<rect class="${ours ? "ours" : "other"}" x="${BARS_START}" y="${y - 12}" width="${width}" height="15" rx="2"/>`,
        text(BARS_START + width + 6, y, value.toFixed(digits)),
      );
    }
  }

  const height = y + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${escape(title)}</title>`,
    `<style>${STYLE}\n</style>`,
    `<rect class="page" width="${WIDTH}" height="${height}"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
