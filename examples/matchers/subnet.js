/**
 * Accepts an IPv4 address within a network: subnet("10.1.0.0/16").
 * @param {string | number | boolean | null} label
 * @param {string} network
 * @returns {boolean}
 */
function subnet(label, network) {
  const [base, bits = "32"] = network.split("/");
  const size = 2 ** (32 - Number(bits));
  return Math.floor(addressOf(String(label)) / size) === Math.floor(addressOf(base) / size);
}

/**
 * @param {string} text
 * @returns {number} the address as one number, or NaN
 */
function addressOf(text) {
  if (!/^\d{1,3}(\.\d{1,3}){3}$/.test(text)) {
    return NaN;
  }
  return text.split(".").map(Number).reduce((sum, octet) => (octet > 255 ? NaN : sum * 256 + octet), 0);
}
