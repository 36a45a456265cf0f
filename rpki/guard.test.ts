import { expect, it } from 'vitest';
import { reasonToHold } from './guard.js';

it.each([
  [{}, {}, 'has no VRPs'],
  [{ a: 1000 }, { a: 799 }, 'has shrunk from 1000 to 799 VRPs'],
  [{ a: 1000 }, { a: 800 }, undefined],
  [{ a: 3 }, { a: 1 }, undefined],
  [{ a: 1000, constructor: 1 }, { a: 2000 }, 'has lost the trust anchor "constructor" with its 1 VRPs'],
  [{ a: 9000, b: 300 }, { a: 9000, b: 149 }, 'has shrunk from 300 to 149 VRPs under the trust anchor "b"'],
  [{ a: 9000, b: 300 }, { a: 9000, b: 150 }, undefined],
  [{ a: 500, b: 500 }, { '': 1000 }, undefined],
  [{ '': 1000 }, { a: 500, b: 500 }, undefined],
])('from %j to %j: %s', (before, after, reason) => {
  expect(reasonToHold(before, after, 20)).toBe(reason);
});
