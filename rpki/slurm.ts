/** Local exceptions to the RPKI (RFC 8416), and those for ASPAs that version 2 adds. */
import { z } from 'zod';
import { describeError, OperatorError } from '../common/errors.js';
import { printable } from '../common/text.js';
import { asnOf, covers, EntryError, readAsn, readVrp, Snapshot, type Aspas, type VrpKey, type Vrps } from './vrp.js';

/** Stands for the trust anchor of an asserted VRP. */
const ASSERTED = 'slurm';

const asn = z.union([z.number(), z.string()], 'expected an AS number');
const comment = z.string().optional();
const unused = z.array(z.unknown()).optional();
const customer = { customerAsn: asn.optional(), customerAsid: asn.optional(), comment };

/** An unknown member is an error (§3.1): a misspelt one would widen a filter. */
const SLURM = z.strictObject({
  slurmVersion: z.literal([1, 2]),
  validationOutputFilters: z
    .strictObject({
      prefixFilters: z
        .array(
          z
            .strictObject({ prefix: z.string().optional(), asn: asn.optional(), comment })
            .refine((filter) => (filter.prefix ?? filter.asn) !== undefined, 'a filter needs "prefix" or "asn"'),
        )
        .default([]),
      aspaFilters: z.array(z.strictObject(customer)).default([]),
      bgpsecFilters: unused,
    })
    .prefault({}),
  locallyAddedAssertions: z
    .strictObject({
      prefixAssertions: z
        .array(z.strictObject({ prefix: z.string(), asn, maxPrefixLength: z.number().optional(), comment }))
        .default([]),
      aspaAssertions: z
        .array(
          z
            .strictObject({ ...customer, providerAsns: z.array(asn).optional(), providerSet: z.array(asn).optional() })
            .refine((aspa) => aspa.providerAsns ?? aspa.providerSet, 'an assertion needs "providerAsns"'),
        )
        .default([]),
      bgpsecAssertions: unused,
    })
    .prefault({}),
});

export interface Slurm {
  readonly prefixFilters: readonly { within: VrpKey | undefined; asn: number | undefined }[];
  readonly aspaFilters: readonly number[];
  readonly asserted: Snapshot;
}

export const NO_SLURM: Slurm = { prefixFilters: [], aspaFilters: [], asserted: new Snapshot() };

function each<Item, Result>(list: string, items: Item[], read: (item: Item) => Result): Result[] {
  return items.map((item, index) => {
    try {
      return read(item);
    } catch (error) {
      throw new EntryError(`at ${list}.${index}, ${describeError(error)}`);
    }
  });
}

export function parseSlurm(document: unknown): Slurm {
  const { data, error } = SLURM.safeParse(document);
  if (data === undefined) {
    const [issue] = error.issues;
    throw new EntryError(printable(`at ${issue?.path.join('.') || 'the top'}, ${issue?.message ?? ''}`));
  }
  const { validationOutputFilters: filters, locallyAddedAssertions: assertions } = data;
  const asserted = new Snapshot();
  each('prefixAssertions', assertions.prefixAssertions, ({ prefix, maxPrefixLength, asn }) =>
    asserted.addVrp(readVrp(prefix, maxPrefixLength, asn)),
  );
  each('aspaAssertions', assertions.aspaAssertions, ({ customerAsn, customerAsid, providerAsns, providerSet }) =>
    asserted.addAspa(readAsn(customerAsn ?? customerAsid), (providerAsns ?? providerSet ?? []).map(readAsn)),
  );
  return {
    asserted,
    prefixFilters: each('prefixFilters', filters.prefixFilters, ({ prefix, asn }) => ({
      within: prefix === undefined ? undefined : readVrp(prefix, undefined, 0),
      asn: asn === undefined ? undefined : readAsn(asn),
    })),
    aspaFilters: each('aspaFilters', filters.aspaFilters, (one) => readAsn(one.customerAsn ?? one.customerAsid)),
  };
}

export function readSlurm(path: string, text: string): Slurm {
  try {
    return parseSlurm(JSON.parse(text));
  } catch (error) {
    const position = /at position (\d+)/.exec(describeError(error))?.[1];
    const place = position === undefined ? path : `${path}, line ${text.slice(0, Number(position)).split('\n').length}`;
    const cause = printable(describeError(error).replace(/ in JSON at .*/s, ''));
    throw new OperatorError(`${place}: ${cause}. Correct this SLURM file (RFC 8416).`, { cause: error });
  }
}

/** Filters, then adds the assertions, which no filter touches (§4.1). */
export function applySlurm({ prefixFilters, aspaFilters, asserted }: Slurm, vrps: Vrps, aspas: Aspas): void {
  const filtered = (key: VrpKey): boolean =>
    prefixFilters.some(
      ({ within, asn }) => (asn === undefined || asn === asnOf(key)) && (within === undefined || covers(within, key)),
    );
  if (prefixFilters.length > 0) for (const key of vrps.keys()) if (filtered(key)) vrps.delete(key);
  for (const key of asserted.vrps.keys()) vrps.set(key, ASSERTED);
  for (const customerAs of aspaFilters) aspas.delete(customerAs);
  for (const [customerAs, providers] of asserted.aspas) {
    aspas.set(customerAs, new Set([...(aspas.get(customerAs) ?? []), ...providers]));
  }
}
