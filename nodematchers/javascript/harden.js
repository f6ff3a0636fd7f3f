// Freezes all that a script can reach, so that no call leaves anything to the next.
// The value of this file is the function that does the same for one more object.
(function () {
  "use strict";

  /** @type {Set<object>} */
  const frozen = new Set();

  /** @param {unknown} value */
  function harden(value) {
    if ((typeof value !== "object" && typeof value !== "function") || value === null || frozen.has(value)) {
      return;
    }
    frozen.add(value);
    Object.freeze(value);
    harden(Object.getPrototypeOf(value));
    for (const key of Reflect.ownKeys(value)) {
      const property = Reflect.getOwnPropertyDescriptor(value, key) ?? {};
      harden(property.value);
      harden(property.get);
      harden(property.set);
    }
  }

  // No global leads to the prototypes of these.
  /** @type {unknown[]} */
  const hidden = [
    function* () {},
    async function () {},
    [].values(),
    [].values().drop(0),
    Iterator.from({ next: () => ({ done: true, value: undefined }) }),
    ""[Symbol.iterator](),
    "".matchAll(/./g),
    new Map().values(),
    new Set().values(),
  ];

  // A frozen property also forbids assignment on the objects that inherit it, which
  // would break counts["constructor"] = 1 or this.name = "MyError". A setter allows it.
  const errors = [Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
  for (const prototype of [Object.prototype, ...errors.map((error) => error.prototype)]) {
    for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (property.writable) {
        hidden.push(property.value);
        Object.defineProperty(prototype, key, {
          get: () => property.value,
          set(value) {
            Reflect.defineProperty(Object(this), key, { value, writable: true, enumerable: true, configurable: true });
          },
        });
      }
    }
  }

  harden(hidden);
  harden(globalThis);
  return harden;
})();
