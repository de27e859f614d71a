// What the plots share. The colours are Okabe and Ito's, which colour-blind readers tell apart.

const INK = "#1c2733";
const BLUE = "#0072b2";
const VERMILION = "#d55e00";
const ORANGE = "#e69f00";
const GREY = "#66727f";

/** Plotly reads tags, %{templates} and $TeX$ in its labels, so a user's text is given as entities. */
function asText(text) {
  return text.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

function shortened(text, most) {
  const letters = [...text];
  const half = Math.floor(most / 2);
  if (letters.length <= most) return text;
  return `${letters.slice(0, half).join("")}…${letters.slice(1 - half).join("")}`;
}

function format(value, digits = 5) {
  if (!Number.isFinite(value)) return "undefined";
  const size = Math.abs(value);
  if (size >= 10 ** digits && size < 1e9) return value.toFixed(0);
  const rounded = Number(value.toPrecision(digits));
  return size && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

function axis(title, settings = {}) {
  return {
    title: { text: asText(shortened(title, 48)), standoff: 8, font: { size: 12 } },
    automargin: true,
    gridcolor: "#e9edf1",
    linecolor: "#b8c1ca",
    showline: true,
    zeroline: false,
    exponentformat: "power",
    ...settings,
  };
}

async function draw(element, traces, layout) {
  const isNew = !element.data;
  await Plotly.react(
    element,
    traces,
    {
      font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: INK },
      margin: { l: 52, r: 12, t: 12, b: 42 },
      hovermode: "closest",
      hoverlabel: { bgcolor: "white", bordercolor: GREY, font: { color: INK } },
      showlegend: false,
      ...layout,
    },
    {
      responsive: true,
      typesetMath: false,
      displaylogo: false,
      modeBarButtons: [["toImage", "resetScale2d"]],
    },
  );
  letScale(element);
  if (isNew) element.on("plotly_afterplot", () => letScale(element));
}

// Plotly cannot redraw while a page is laid out for printing. With a view box, its picture scales.
function letScale(element) {
  for (const svg of element.querySelectorAll("svg.main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
}
