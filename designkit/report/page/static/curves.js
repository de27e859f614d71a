// The runs' curves, with the tests and the curve that is predicted at the sliders.

function curvePoints({ origin, points }) {
  const numbers = unpacked(points, Float32Array);
  const coordinate = (i) => Float64Array.from({ length: numbers.length / 2 }, (_, k) => origin[i] + numbers[2 * k + i]);
  return { x: coordinate(0), y: coordinate(1) };
}

class CurvePlot extends CartesianPlot {
  constructor(explorer, { runs, tests }, index) {
    super(explorer, `curve-${index}`);
    this.curves = new Map(runs.map(([run, curve]) => [run, curvePoints(curve)]));
    this.tests = tests.map(([, curve]) => curvePoints(curve));
    const every = [...this.curves.values(), ...this.tests];
    const scale = (key) => {
      const values = Float64Array.from(every.flatMap((curve) => [Math.min(...curve[key]), Math.max(...curve[key])]));
      return withScale({ values, bounds: [] });
    };
    [this.across, this.up] = [scale("x"), scale("y")];
    // Inside an inner picture, a prediction far beyond the runs is cut off at the axes.
    this.predicted = shape("svg", {});
    this.svg.prepend(this.predicted);
  }

  layOut() {
    return "";
  }

  pixels({ x, y }) {
    return Array.from(x, (_, k) => [this.x(this.across.share(x[k])), this.y(this.up.share(y[k]))]);
  }

  paint(context, { runs, state }) {
    // In grey, to leave the colours to the test and the prediction.
    if (state === "outlier") return;
    const opacity = Math.min(Math.max(2.5 / Math.sqrt(this.explorer.selected.length), 0.12), 0.6);
    Object.assign(context, { strokeStyle: state ? GREY : "#e9edf1", globalAlpha: state ? opacity : 1 });
    for (const run of runs.filter((each) => this.curves.has(each))) {
      context.beginPath();
      for (const point of this.pixels(this.curves.get(run))) context.lineTo(...point);
      context.stroke();
    }
  }

  axes() {
    this.showPrediction(this.prediction);
    return super.axes();
  }

  /** `prediction` has the arrays x, y, lower and upper. */
  showPrediction(prediction) {
    this.prediction = prediction;
    if (!this.size) return;
    const [x, y, width, height] = [this.x(0), this.y(1), this.x(1) - this.x(0), this.y(0) - this.y(1)];
    for (const [name, value] of Object.entries({ x, y, width, height, viewBox: [x, y, width, height] })) {
      this.predicted.setAttribute(name, value);
    }
    const along = (y) => this.pixels({ x: prediction.x, y }).filter(([, height]) => Number.isFinite(height));
    const line = (points, kind) => shape("polyline", { points, class: kind });
    const own = prediction ? [line([...along(prediction.lower), ...along(prediction.upper).reverse()], "band"), line(along(prediction.y), "predicted")] : [];
    this.predicted.replaceChildren(...own, ...this.tests.map((test) => line(this.pixels(test), "test")));
  }

  brushes() {
    return [];
  }

  brush() {}

  nearest([x, y]) {
    // The distance to the nearest segment, since a path may pass one x several times.
    const distance = (run) => {
      const points = this.curves.has(run) ? this.pixels(this.curves.get(run)) : [];
      return points.slice(1).reduce((least, [bx, by], k) => {
        const [ax, ay] = points[k];
        const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
        const share = heldWithin(along || 0, [0, 1]);
        return Math.min(least, Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y));
      }, Infinity);
    };
    return this.closest(distance, 5);
  }

  outline(run) {
    if (!this.curves.has(run)) return [];
    const name = shape("text", { x: this.x(1) - 4, y: this.y(1) + 12, class: "left" }, this.explorer.places[run]);
    return [shape("polyline", { points: this.pixels(this.curves.get(run)) }), name];
  }
}

/** Have each plot show the curve that is predicted at the sliders, now and as they move. */
function followSliders(sliders, { curves, curvePlots }) {
  const followers = sliders.model.curves.flatMap((model) => {
    const plot = curvePlots[curves.findIndex(({ name }) => name === model.name)];
    return plot ? [[plot, pathModel(model)]] : [];
  });
  sliders.onValues = (valueOf) => followers.forEach(([plot, predict]) => plot.showPrediction(predict(valueOf)));
  sliders.onValues(sliders.valuesNow());
}

/** A predicted curve, whose x is predicted too if it has a route. */
function pathModel(model) {
  const predict = curveModel(model);
  if (!model.route) return predict;
  const [route, stations] = [curveModel(model.route), unpacked(model.route.stations)];
  return (valueOf) => {
    const corners = route(valueOf);
    return { ...predict(valueOf), x: interpolated(corners.x, corners.y, stations) };
  };
}

/** `CurveSurface.predict_interval`, step by step as in surrogates/curves/model.py. */
function curveModel(model) {
  const [x, floor] = [unpacked(model.x), unpacked(model.floor)];
  const [weights, profiles] = [model.weights, model.profiles].map((each) => rowsOf(each, x.length));
  const centres = rowsOf(model.centres, model.features.length);
  const parts = model.representations.map((each) => representation(each, centres));
  const ratioAt = sparsity(model.sparsity, centres);
  return (valueOf) => {
    const values = model.features.map(valueOf);
    const decoded = parts.map((part, r) => part(valueOf, values, profiles[r]));
    const curves = decoded.map(({ y }) => y.map((value) => heldWithin(value, model.held)));
    const weighted = (term) => x.map((_, k) => weights.reduce((sum, own, r) => sum + own[k] * term(r, k), 0));
    const [mean, ratio] = [weighted((r, k) => curves[r][k]), ratioAt(values)];
    const variance = weighted((r, k) => ratio * decoded[r].variance[k] + model.disagreement * (curves[r][k] - mean[k]) ** 2);
    const y = mean.map((value) => model.origin + model.unit * value);
    const reach = variance.map((each, k) => 1.959964 * Math.hypot(model.factor * model.unit * Math.sqrt(each), floor[k]));
    return { x, y, lower: y.map((each, k) => each - reach[k]), upper: y.map((each, k) => each + reach[k]) };
  };
}

function representation({ shape, size, warp, knee, held, least_size: leastSize }, centres) {
  const parts = [shape, size, warp].map((each) => each && expansion(each, centres));
  return (valueOf, values, profile) => {
    let [y, sizes, places] = parts.map((part) => part?.(valueOf, values));
    if (knee) y = y.map((each) => knee * Math.sinh(heldWithin(each, held)));
    const gain = (k) => (knee ? Math.hypot(y[k], knee) : 1) * (sizes ? Math.max(sizes[0], leastSize) : 1);
    const variance = profile.map((each, k) => each * gain(k) ** 2);
    if (sizes) y = y.map((each) => each * Math.max(sizes[0], 0));
    if (!places) return { y, variance };
    places.forEach((each, k) => (places[k] = heldWithin(each, [k ? places[k - 1] : 0, places.length - 1])));
    const grid = y.map((_, k) => k);
    return { y: interpolated(places, y, grid), variance: interpolated(places, variance, grid) };
  };
}

function expansion(data, centres) {
  const offset = unpacked(data.offset);
  const basis = rowsOf(data.basis, offset.length);
  const count = basis.length - data.blends.length;
  const [sharpness, weights, trend] = [data.sharpness, data.weights, data.trend].map((each) => {
    const rows = rowsOf(each, count);
    return Array.from({ length: count }, (_, j) => rows.map((row) => row[j]));
  });
  return (valueOf, values) => {
    const kriged = weights.map((own, j) => dot([1, ...values], trend[j]) + dot(correlations(values, centres, sharpness[j]), own));
    const scores = [...data.blends.map(valueOf), ...kriged];
    return offset.map((start, k) => scores.reduce((sum, score, j) => sum + score * basis[j][k], start));
  };
}

/** The variance at a design over the usual one, by a Cholesky factor that is built row by row. */
function sparsity({ sharpness, nugget, usual, least }, centres) {
  const factor = [];
  const nextRow = (values) => {
    const row = Float64Array.from(correlations(values, centres.slice(0, factor.length), sharpness));
    factor.forEach((own, i) => (row[i] = (row[i] - dot(row, own, i)) / own[i]));
    return [row, Math.max(1 - dot(row, row), 0) + nugget];
  };
  for (const centre of centres) {
    const [row, variance] = nextRow(centre);
    factor.push(Float64Array.from([...row, Math.sqrt(variance)]));
  }
  return (values) => least + ((1 - least) * nextRow(values)[1]) / usual;
}

/** Matérn 5/2. */
function correlations(values, centres, sharpness) {
  return centres.map((centre) => {
    const a = Math.sqrt(5 * values.reduce((sum, value, j) => sum + sharpness[j] * (value - centre[j]) ** 2, 0));
    return (1 + a + (a * a) / 3) * Math.exp(-a);
  });
}

/** The values on a rising `grid` of a line through `y` at the rising `places`. */
function interpolated(places, y, grid) {
  let left = 0;
  return grid.map((k) => {
    while (left < places.length - 1 && places[left + 1] <= k) left++;
    if (left === places.length - 1 || k <= places[left]) return y[left];
    return y[left] + ((y[left + 1] - y[left]) * (k - places[left])) / (places[left + 1] - places[left]);
  });
}

function rowsOf(text, width) {
  const numbers = unpacked(text);
  return Array.from({ length: width ? numbers.length / width : 0 }, (_, i) => numbers.subarray(i * width, (i + 1) * width));
}

function dot(a, b, count = a.length) {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

function heldWithin(value, [lowest, highest]) {
  return Math.min(Math.max(value, lowest), highest);
}
