// One line for each program, with the time of each tool on a logarithmic scale, as SVG.
import { secondsOf } from "../measure.js";

const [OURS, THEIRS] = ["#0072b2", "#d55e00"];
const [TOP, LINE] = [44, 14];
const x = (seconds) => (330 + 115 * Math.log10(Math.max(seconds, 0.03) / 0.1)).toFixed(1);

/** A run that was stopped is an arrow. */
function mark(result, y, colour) {
  const at = x(secondsOf(result));
  return result.over
    ? `<path d="M${at} ${y - 5}l9 5l-9 5z" fill="${colour}"/>`
    : `<circle cx="${at}" cy="${y}" r="4" fill="${colour}"/>`;
}

export function plot(rows) {
  const lead = ({ ours, peer }) => secondsOf(peer) / secondsOf(ours);
  const bottom = TOP + LINE * rows.length;
  const grid = [0.1, 1, 10, 100].map(
    (seconds) =>
      `<path d="M${x(seconds)} ${TOP - 10}V${bottom}" stroke="#ddd"/><text x="${x(seconds)}" y="${bottom + 14}" text-anchor="middle">${seconds} s</text>`,
  );
  const lines = rows
    .toSorted((a, b) => lead(b) - lead(a))
    .map((row, index) => {
      const { name, size, ours, peer } = row;
      const y = TOP + LINE * index;
      const gap = `<path d="M${x(secondsOf(ours))} ${y}H${x(secondsOf(peer))}" stroke="${lead(row) > 1 ? OURS : THEIRS}" opacity=".35"/>`;
      return `<text x="255" y="${y + 4}" text-anchor="end">${name}, ${size}</text>${gap}${mark(ours, y, OURS)}${mark(peer, y, THEIRS)}`;
    });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 ${bottom + 24}" font-family="sans-serif" font-size="11">
<title>Seconds for each program and size, for wmbmc and GenMC</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="330" y="18" font-size="13"><tspan fill="${OURS}">● wmbmc</tspan><tspan dx="16" fill="${THEIRS}">● GenMC</tspan><tspan dx="16">▶ stopped</tspan></text>
${[...grid, ...lines].join("\n")}
</svg>
`;
}
