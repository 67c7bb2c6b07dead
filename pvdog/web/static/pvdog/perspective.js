// Dividing a flat rectangle that is seen at an angle.

// The map from the unit square to four corners, which go round from (0, 0) by way of (1, 0).
function projection([[x0, y0], [x1, y1], [x2, y2], [x3, y3]]) {
  const [skewX, skewY] = [x0 - x1 + x2 - x3, y0 - y1 + y2 - y3];
  const determinant = (x1 - x2) * (y3 - y2) - (x3 - x2) * (y1 - y2);
  const g = (skewX * (y3 - y2) - (x3 - x2) * skewY) / determinant;
  const h = ((x1 - x2) * skewY - skewX * (y1 - y2)) / determinant;
  const along = (a, b, d, u, v) => ((b - a + g * b) * u + (d - a + h * d) * v + a) / (g * u + h * v + 1);
  return (u, v) => [along(x0, x1, x3, u, v), along(y0, y1, y3, u, v)];
}

export function isConvex(corners) {
  const turns = corners.map(([x, y], n) => {
    const [[x1, y1], [x2, y2]] = [corners[(n + 1) % 4], corners[(n + 2) % 4]];
    return (x1 - x) * (y2 - y1) - (y1 - y) * (x2 - x1);
  });
  return turns.every((turn) => turn > 0) || turns.every((turn) => turn < 0);
}

// The corners of each equal part, row by row.
export function divide(corners, rows, columns) {
  const at = projection(corners);
  return Array.from({ length: rows * columns }, (_, n) => {
    const [row, column] = [Math.floor(n / columns), n % columns];
    return [[0, 0], [1, 0], [1, 1], [0, 1]].map(([u, v]) => at((column + u) / columns, (row + v) / rows));
  });
}

// Four points in any order, clockwise from the top left.
export function clockwise(points) {
  const [midX, midY] = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / 4);
  const angle = ([x, y]) => Math.atan2(y - midY, x - midX);
  const ring = [...points].sort((a, b) => angle(a) - angle(b));
  const sums = ring.map(([x, y]) => x + y);
  const first = sums.indexOf(Math.min(...sums));
  return [...ring.slice(first), ...ring.slice(0, first)];
}
