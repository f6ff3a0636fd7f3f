/**
 * Accepts a number within a tolerance of a target: near(52.5, 0.1).
 * @param {string | number | boolean | null} label
 * @param {number} target
 * @param {number} tolerance
 * @returns {boolean}
 */
function near(label, target, tolerance) {
  return typeof label === "number" && Math.abs(label - target) <= tolerance;
}
