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

  // The interpreter has no locales, and would ignore one. Its order and its cases are those of English.
  const typedArray = Object.getPrototypeOf(Int8Array);
  for (const { prototype } of [String, Number, BigInt, Date, Array, typedArray]) {
    for (const name of Object.getOwnPropertyNames(prototype).filter((name) => /^locale|^toLocale/.test(name))) {
      const method = prototype[name];
      const operands = name === "localeCompare" ? 1 : 0;
      prototype[name] = {
        /** @param {unknown[]} args */
        [name](...args) {
          const [locale, options] = args.slice(operands);
          const known = locale === undefined || (prototype === String.prototype && (locale === "en" || locale === "en-US"));
          if (!known || options !== undefined) {
            throw new RangeError(`${name} takes no locale and no options in a nodematcher`);
          }
          return Reflect.apply(method, this, args.slice(0, operands));
        },
      }[name];
    }
  }

  // A frozen property also forbids assignment on the objects that inherit it, which would break
  // counts["constructor"] = 1 or list.toString = f. A setter allows it. Strings and regular
  // expressions, whose methods are called most, get one only for what every object has.
  const classes = Object.getOwnPropertyNames(globalThis).map((name) => Reflect.get(globalThis, name));
  for (const prototype of [typedArray, ...classes].map((value) => value?.prototype).filter(Boolean)) {
    const hot = prototype === String.prototype || prototype === RegExp.prototype;
    for (const key of Reflect.ownKeys(prototype)) {
      const property = Reflect.getOwnPropertyDescriptor(prototype, key) ?? {};
      if (property.writable && property.configurable && (!hot || key in Object.prototype)) {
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
