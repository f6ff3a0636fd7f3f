/**
 * Accepts an ISO 8601 date or timestamp that falls on a Saturday or Sunday, in UTC: weekend().
 * @param {string | number | boolean | null} label
 * @returns {boolean}
 */
function weekend(label) {
  return typeof label === "string" && /^\d{4}-\d\d-\d\d/.test(label) && new Date(label).getUTCDay() % 6 === 0;
}
