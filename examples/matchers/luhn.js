/**
 * Accepts a card or account number whose Luhn check digit is right: luhn().
 * Spaces and hyphens between the digits do not count.
 * @param {string | number | boolean | null} label
 * @returns {boolean}
 */
function luhn(label) {
  const digits = String(label).replace(/[ -]/g, "");
  if (!/^\d{2,}$/.test(digits)) {
    return false;
  }
  let sum = 0;
  for (let fromEnd = 0; fromEnd < digits.length; fromEnd++) {
    const weighted = Number(digits[digits.length - 1 - fromEnd]) * (1 + (fromEnd % 2));
    sum += weighted > 9 ? weighted - 9 : weighted;
  }
  return sum % 10 === 0;
}
