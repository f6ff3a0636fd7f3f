/**
 * Accepts a string that is at most a few edits from a word, in any case: similar("receive", 2).
 * An edit inserts, deletes or replaces one character.
 * @param {string | number | boolean | null} label
 * @param {string} word
 * @param {number} [edits]
 * @returns {boolean}
 */
function similar(label, word, edits = 1) {
  if (typeof label !== "string" || Math.abs(label.length - word.length) > edits) {
    return false;
  }
  const from = label.toLowerCase();
  const to = word.toLowerCase();
  // distances[j] is the distance from the part of the label seen so far to the first j characters of the word.
  let distances = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j] + 1, distances[j + 1] + 1, distances[j] + (from[i] === to[j] ? 0 : 1)));
    }
    distances = next;
  }
  return distances[to.length] <= edits;
}
