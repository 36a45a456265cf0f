import { z } from 'zod';
import { integer, parsed } from '../../common/settings/values.js';
import { readAsNumber, readPrefix } from '../../database/queries/typed-input.js';

export const id = integer(0, 2 ** 31 - 1);
export const peerId = id.describe("a peer's id").optional();
export const routerId = id.describe("a router's id").optional();
export const asNumber = parsed('an AS number, such as 64500, AS64500 or 1.10', readAsNumber);

/** Parts of a cursor. */
export const prefixKey = z.string().refine((text) => /^[\da-f.:/]+$/.test(text) && readPrefix(text) !== undefined);
export const pathKey = z.string().regex(/^\\x(?:[\da-f]{2})*$/);
